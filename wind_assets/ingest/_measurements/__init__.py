"""Reads occasional measurements: vibration trends and lubricant samples."""
