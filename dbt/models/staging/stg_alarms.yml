models:
  - name: stg_alarms
    description: One row per entry of the alarm log. The columns are described in the mart alarms.
