models:
  - name: scada_raw
    description: >-
      One row per turbine and time, as read, in canonical names and units. Each signal that the farm has is a further
      column, named as in wind_assets/farm/signals.toml.
    config:
      materialized: incremental
      meta: {redo_by: ts, key: [turbine_id, ts]}
    columns:
      - name: turbine_id
        description: The turbine.
      - name: ts
        description: The start of the 10 minutes, UTC.
