"""Builds the JSON events for other systems, and delivers them to the webhooks."""
