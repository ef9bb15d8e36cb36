"""Private. The steps behind the assets: what each reads, when it is stale, and how it is built. No Dagster here."""
