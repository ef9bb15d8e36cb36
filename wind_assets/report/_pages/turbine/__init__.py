"""The pages of turbines."""
