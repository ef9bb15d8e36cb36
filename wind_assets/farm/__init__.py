"""What a farm is: its folder, its settings, and the names of signals and components."""
