"""Early, explained warnings of wind turbine component failure."""
