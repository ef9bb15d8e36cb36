"""Telling people of new warnings, and keeping what they answer. State lives in the farm's journal."""
