"""Files of record: the Parquet lake and the model store, written atomically."""
