models:
  - name: measurements
    description: One row per turbine, time and signal of the vibration trends and oil samples.
    data_tests:
      - is_sound:
          name: measurements_is_sound
          arguments:
            grain: [turbine_id, ts, signal]
            rules:
              - value is not null
    columns:
      - name: turbine_id
        description: The turbine.
      - name: ts
        description: When it was measured or sampled. A date without a time of day is that date's midnight.
      - name: signal
        description: The signal's name in the catalogue or under [signals].
      - name: value
        description: The reading, in the signal's unit.
      - name: component
        description: The component that the signal belongs to.
      - name: unit
        description: The signal's unit. Empty for a plain number.
      - name: label
        description: The signal in words.
      - name: qualifier
        description: < or > where the laboratory gave only a bound, which is then the value. Otherwise null.
      - name: is_valid
        description: False for a value outside the signal's possible range. Such a value is not judged.
