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
        description: The component that an excess warns of. Null for an indicator that only informs.
      - name: signal
        description: The signal behind it.
      - name: measured
        description: What the signal read, in its unit.
      - name: expected
        description: What the model expected.
      - name: peer_residual
        description: Measured minus expected on the other turbines.
      - name: kind
        description: What an excess means, such as drift, sudden or sensor.
      - name: detail
        description: A JSON object of the method's own.
      - name: load_share
        description: The day's load as a share of full power. Beyond the limit, the load at which the excess shows.
      - name: caveat
        description: Why the row is no evidence of health; elevated, unlearnt (conditions) or bad_sensor.
