"""The pages of repairs, and the check of whether each one worked."""
