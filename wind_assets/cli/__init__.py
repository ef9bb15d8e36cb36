"""The `wind-assets` command. Commands import what they need when they run, so that `--help` and `sql` are fast."""
