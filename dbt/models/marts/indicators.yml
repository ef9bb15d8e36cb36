models:
  - name: indicators
    description: One row per method, turbine, time and indicator.
    config:
      materialized: incremental
      meta: {redo_by: ts}
    data_tests:
      - is_sound:
          name: indicators_is_sound
          arguments:
            grain: [method, turbine_id, ts, name]
          config:
            # The rows that are kept have passed already.
            where: ts >= (select since from lake.changes where source = 'indicators')
    columns:
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: ts
        description: The end of the day or window that the value rests on.
      - name: name
        description: The indicator.
      - name: value
        description: Larger is worse.
      - name: threshold
        description: Its limit. Null if it has none.
      - name: component
        description: >-
          The component that gets a warning if the value exceeds its limit. Null for an indicator that raises no
          warnings.
      - name: signal
        description: The signal behind it.
      - name: measured
        description: What the signal read, in its unit.
      - name: expected
        description: What the model expected.
      - name: peer_residual
        description: Measured minus expected on the other turbines.
      - name: kind
        description: The kind of warning that it raises, such as drift, sudden or sensor.
      - name: detail
        description: A JSON object of the method's own.
      - name: load_share
        description: >-
          The day's load, as a share of full power. If the value is beyond its limit, it is the load at which that
          shows.
      - name: caveat
        description: >-
          Why this row does not show that the part is healthy: elevated, unlearnt (the model has not seen such
          conditions) or bad_sensor.
