models:
  - name: alarm_log_days
    description: One row per day that the alarm log covers. On any other day, no entry does not mean no alarm.
    config:
      meta: {key: [day]}
    columns:
      - name: day
        description: The day, UTC.
