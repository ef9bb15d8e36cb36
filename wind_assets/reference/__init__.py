"""What was known at a given time, and which of it a model may learn from."""
