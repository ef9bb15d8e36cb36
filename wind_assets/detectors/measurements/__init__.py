"""Judges vibration trends and oil samples against each turbine's own baseline and against the other turbines."""
