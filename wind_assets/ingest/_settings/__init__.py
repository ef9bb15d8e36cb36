"""The settings that decide how a file is read."""
