"""Reads and writes the lake's Parquet files and the model files.

Each write is a temporary file and a rename. What the rows mean belongs in other packages.
"""

__all__ = ["atomic", "fingerprint", "footers", "lake", "models", "names"]
