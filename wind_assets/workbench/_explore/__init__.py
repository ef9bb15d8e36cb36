"""Explore: any signals, turbines and period, as a chart or as CSV."""
