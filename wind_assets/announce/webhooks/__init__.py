"""Events for other systems: their JSON, and its way to each webhook."""
