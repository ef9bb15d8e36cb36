"""The steps that are partitioned by turbine and month."""
