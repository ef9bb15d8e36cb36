models:
  - name: measurement_status
    description: >-
      One row per turbine and signal that is measured now and then, or is too sparse in SCADA: judged, or why not.
    data_tests:
      - is_sound:
          name: measurement_status_is_sound
          arguments:
            grain: [turbine_id, signal]
            rules:
              - status != 'within limits' or judged_at is not null
    columns:
      - name: turbine_id
        description: The turbine.
      - name: signal
        description: The signal.
      - name: source
        description: >-
          The folder that it came from: measurements or scada.
      - name: component
        description: The component that it belongs to.
      - name: label
        description: The signal in words.
      - name: unit
        description: Its unit.
      - name: readings
        description: How many valid readings it has.
      - name: last_at
        description: The time of the latest.
      - name: last_value
        description: Its value.
      - name: judged_at
        description: The end of the last day on which it was judged.
      - name: status
        description: within limits, beyond limit, above peers, too sparse, no recent reading or not judged.
      - name: reason
        description: Why, as a sentence.
      - name: is_blind_spot
        description: >-
          Whether the component cannot be called healthy, because this signal's readings are not used or have stopped.
