"""Private. Each asset reads a workspace, calls its step in `pipeline` and reports metadata."""
