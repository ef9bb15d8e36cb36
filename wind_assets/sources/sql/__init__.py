"""A SQL table or query, kept as Parquet files that each hold a range of its cursor column."""
