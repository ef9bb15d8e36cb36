models:
  - name: scada_clean
    description: >-
      One row per turbine and time: scada_raw on the 10-minute grid, with invalid values null. Each signal is a further column.
    config:
      materialized: incremental
      meta: {redo_by: ts, key: [turbine_id, ts]}
    columns:
      - name: turbine_id
        description: The turbine.
      - name: ts
        description: The start of the 10 minutes, UTC.
      - name: operating_state
        description: producing, starting, idle, stopped, curtailed, icing or unknown.
      - name: is_usable
        description: False for a row that is broken, held back or from before commissioning. No method sees it.
      - name: reasons
        description: Why values or the row were flagged, as signal:reason or a bare word, joined by "; ".
      - name: active_power_kw
        description: The one signal that is always a column. The others follow it where the farm has them.
