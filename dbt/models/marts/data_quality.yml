models:
  - name: data_quality
    description: >-
      One row per turbine, month and signal: what cleaning found.
    data_tests:
      - is_sound:
          name: data_quality_is_sound
          arguments:
            grain: [turbine_id, month, signal]
            rules:
              - >-
                valid_values + missing_values + out_of_range_values + spike_values + ceiling_values +
                frozen_values + zero_values + listed_values + filled_values = present_rows
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: The month, as 2017-06.
      - name: signal
        description: The signal.
      - name: valid_values
        description: Values that were kept.
      - name: missing_values
        description: Rows without a value.
      - name: out_of_range_values
        description: Values outside the signal's physical range.
      - name: spike_values
        description: Values flagged as spikes.
      - name: ceiling_values
        description: Values at the sensor's ceiling.
      - name: frozen_values
        description: Values from a sensor that had stopped moving.
      - name: zero_values
        description: Zeros that stand for a missing reading.
      - name: listed_values
        description: Values in a bad period that farm.toml lists.
      - name: filled_values
        description: Values on a straight line that bridges a gap.
      - name: expected_rows
        description: The 10-minute steps of the calendar month. This and the following are the same for every signal.
      - name: present_rows
        description: The turbine-month's rows.
      - name: usable_rows
        description: Those that methods may use.
      - name: off_grid_rows
        description: Rows whose stamps were off the 10-minute grid, and were put on it.
      - name: broken_rows
        description: Rows with too many invalid values.
      - name: held_back_rows
        description: Rows held back because the month up to them had too many bad rows.
      - name: is_held_back
        description: Whether the month's latest row is held back.
      - name: first_ts
        description: The month's first row.
      - name: last_ts
        description: The month's last row.
