"""The owner's report for one month, of a farm or a portfolio."""
