"""Pulls database tables and remote files into `incoming/`, where `ingest` reads them like any export."""

__all__ = ["attempts", "pull", "sample", "settings", "sql"]
