"""Private. Runs the steps on dagster-celery workers. Imported only for a farm that has a `[cluster]` table."""
