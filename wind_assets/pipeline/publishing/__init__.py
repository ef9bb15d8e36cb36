"""The steps that see all turbines, from the indicators to the report."""
