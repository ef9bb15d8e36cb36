"""Private. The `wind-assets` command. Commands import what they need when called, so that start-up stays fast."""
