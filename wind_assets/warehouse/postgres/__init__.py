"""`[publish]`: keeps a copy of the warehouse's tables in PostgreSQL."""
