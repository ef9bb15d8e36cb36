"""Step 5: stores each file's rows in `lake/_staged`, and merges them from there."""
