models:
  - name: measurement_indicators
    description: One row per turbine, measured signal of a part and day with a reading, against its baseline and peers.
    data_tests:
      - is_sound:
          name: measurement_indicators_is_sound
          arguments:
            grain: [turbine_id, signal, ts]
            rules:
              - value is null or threshold > 0
    columns:
      - name: turbine_id
        description: The turbine.
      - name: ts
        description: The end of the day that was measured.
      - name: name
        description: The indicator, as a warning names it.
      - name: value
        description: >-
          How far the signal is from its baseline, in its unit, less the change that the other turbines share. Null if
          it is not judged.
      - name: threshold
        description: Its limit.
      - name: component
        description: The component that an excess warns of.
      - name: signal
        description: The signal.
      - name: measured
        description: The sample, or the median of the latest readings.
      - name: expected
        description: What was expected of those readings.
      - name: peer_residual
        description: Measured minus expected on the other turbines, scaled to this turbine's level.
      - name: kind
        description: Always measurement.
      - name: detail
        description: Beyond the limit, a JSON object that says how many readings it rests on.
      - name: caveat
        description: >-
          Why the reading is not judged: learning (the baseline is still being learnt), standstill or no_signal.
      - name: reading
        description: The day's own reading, or the median of its readings.
      - name: baseline
        description: What was expected of that reading, at its load.
      - name: peer_reading
        description: The median of the other turbines' latest levels.
      - name: is_above_peers
        description: Whether the signal is far above that.
