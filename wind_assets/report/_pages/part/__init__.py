"""The pages of parts: one for each component of each turbine."""
