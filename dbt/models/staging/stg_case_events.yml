models:
  - name: stg_case_events
    description: One row per action on a warning. The columns are described in the mart case_events.
