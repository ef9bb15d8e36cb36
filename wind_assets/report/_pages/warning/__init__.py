"""The pages of warnings, with their evidence."""
