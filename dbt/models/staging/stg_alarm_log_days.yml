models:
  - name: stg_alarm_log_days
    description: One row per day that the alarm log covers. The columns are described in the mart alarm_log_days.
