"""A seeded, simulated wind farm that writes ordinary export files."""
