# Dagster's settings for a farm or portfolio. Each run writes them to DIR/.wind-assets/dagster/.
telemetry:
  enabled: false

nux:  # the UI's newsletter dialog
  enabled: false

concurrency:
  runs:
    max_concurrent_runs: 2
    tag_concurrency_limits:
      # One `refresh` at a time for each farm, so that none publishes what another has half scored.
      - key: wind_assets/refresh
        value: {applyLimitPerUniqueValue: true}
        limit: 1
  pools:
    # One fit at a time in the pool `wind_assets_training`, so that a GPU is not oversubscribed.
    granularity: op
    default_limit: 1

run_coordinator:
  module: dagster
  class: QueuedRunCoordinator
  config:
    dequeue_interval_seconds: 1  # or a new file waits up to 5 s more

schedules:  # each source has one, and a slow source must not hold up the others
  use_threads: true
  num_workers: 8

run_monitoring:
  enabled: true
  # Without this, a cancelled run would keep its pool slot.
  free_slots_after_run_end_seconds: 60

retention:  # of ticks. The job `refresh` deletes old runs.
  sensor:
    purge_after_days: {skipped: 2, failure: 30, success: 30}
  schedule:
    purge_after_days: 90

python_logs:
  python_log_level: INFO
  managed_python_loggers:
    - wind_assets.progress

compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
