"""Step 4: what log entries mean: their component, and their category or kind."""
