"""Step 1: from a file's bytes to tables of uninterpreted cells."""
