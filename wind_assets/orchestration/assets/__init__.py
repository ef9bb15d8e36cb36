"""Private. Turns each step of `pipeline` into an asset, and what the step writes into Dagster's events."""
