"""The DuckDB warehouse that dbt builds on the lake. Keep this file bare: `sql` must start fast."""
