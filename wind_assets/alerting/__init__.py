"""From indicators to warnings: episodes that open and close, with their evidence and advice."""
