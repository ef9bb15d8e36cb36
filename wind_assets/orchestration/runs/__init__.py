"""Private. Our runs: executing them for a command, telling the living from the dead, and reading how they ended."""
