models:
  - name: int_state_weeks
    description: Usable rows by operating state and week. A week that spans two months has a row for each.
    config:
      materialized: incremental
      meta: {redo_by: month}
