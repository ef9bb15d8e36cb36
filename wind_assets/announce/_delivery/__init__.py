"""The transports: messages through Apprise, and events through signed HTTP requests."""
