"""Pulls tables and remote files into `incoming/`, where the ingest reads them like any export."""
