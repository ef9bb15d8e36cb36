"""Groups of the statuses in `fleet_health`."""

UNJUDGED = ("no data", "not reporting", "not monitored", "cannot judge", "standing still", "alarm open")
"""A turbine whose components all have one of these could not have shown a fault."""
