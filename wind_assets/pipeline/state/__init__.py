"""What a run knows of the farm besides its tables: notes, damaged files and failures."""
