"""Early, explained warnings of wind turbine component failure."""

__version__ = "0.3.0"
