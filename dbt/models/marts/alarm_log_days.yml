models:
  - name: alarm_log_days
    description: >-
      One row per day that the alarm log covers. On any other day, there may have been alarms that the log lacks.
    config:
      meta: {key: [day]}
    columns:
      - name: day
        description: The day, UTC.
