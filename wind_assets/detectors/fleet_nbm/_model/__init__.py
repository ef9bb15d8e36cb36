"""The normal behaviour model: what it is fitted on, and the daily scores that it gives."""
