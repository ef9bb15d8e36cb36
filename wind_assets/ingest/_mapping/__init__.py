"""Step 3: from a table's layout and names to turbines, signals and log entries."""
