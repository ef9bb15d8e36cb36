"""Step 5: each file's rows, kept in `lake/_staged` and put together from there."""
