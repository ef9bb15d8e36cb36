"""Sensor health: which readings cannot be believed, day by day, and what stands in for them."""
