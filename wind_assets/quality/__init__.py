"""Cleaning of SCADA data, and the checks and counts that show how good it is."""
