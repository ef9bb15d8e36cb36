"""The `wind-assets` command: its options, its output and its exit status.

The work itself belongs in the packages below. Commands import them when they run, so that `--help` and `sql` are fast.
"""

__all__ = ["main"]
