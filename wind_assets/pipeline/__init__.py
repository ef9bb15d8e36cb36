"""Private. The incremental steps behind the assets: each rebuilds only what is stale in a farm folder."""
