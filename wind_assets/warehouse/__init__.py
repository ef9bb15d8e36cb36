"""Loads the lake for dbt, publishes and queries `warehouse.duckdb`, and copies its tables to PostgreSQL.

The tables' SQL belongs in the dbt project. This file imports nothing, so that `wind-assets sql` starts fast.
"""

__all__ = ["build", "output", "postgres", "project", "query", "sources", "sql", "statuses"]
