"""Step 2: from cells to numbers and to times in UTC."""
