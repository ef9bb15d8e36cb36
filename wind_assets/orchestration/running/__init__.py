"""Private. Where runs happen: the Dagster instance, its history, the cluster, and how a command launches a job."""
