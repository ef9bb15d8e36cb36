"""One turbine's data as it was known at a given time, and which of its rows a model may learn from."""

__all__ = ["history", "outcomes", "sets"]
