"""Guesses the settings for the files of an unknown vendor, before the first load."""
