sources:
  - name: lake
    schema: lake
    description: >-
      The lake's Parquet tables, loaded into the warehouse before each build. Each holds the whole history.
    tables:
      - name: alarm_log_days
        description: One row per day that the alarm log covers.
      - name: alarms
        description: One row per entry of the alarm log.
      - name: case_events
        description: One row per action on a warning, reviews included.
      - name: cases
        description: One row per warning that someone has acted on.
      - name: data_quality
        description: One row per turbine, month and signal.
      - name: evaluation
        description: One row per method.
      - name: evaluation_curve
        description: One row per method and scale of its limits.
      - name: evaluation_failures
        description: One row per method and failure.
      - name: evaluation_warnings
        description: One row per warning in the judged period, with its verdict.
      - name: farm_facts
        description: One row.
      - name: farm_settings
        description: One row with the prices, costs and alarm temperatures of farm.toml.
      - name: incoming_files
        description: One row per kind of data and file in incoming/, and how reading it went.
      - name: indicators
        description: One row per method, turbine, time and indicator.
      - name: measurement_indicators
        description: One row per turbine, measured signal and day with a reading.
      - name: measurements
        description: One row per turbine, time and signal of the vibration trends and oil samples.
      - name: models
        description: One row per method, turbine and month. It joins every method's <method>_model table.
      - name: reference_sets
        description: One row per turbine, month and period not to learn from, as known at the month's start.
      - name: scada_clean
        description: One row per turbine and time.
      - name: scada_raw
        description: One row per turbine and time, as read, in canonical names and units.
      - name: sensor_health
        description: One row per turbine, sensor and day with a finding.
      - name: sparse_signals
        description: One row per turbine and SCADA signal of a part that has too few values a day to be judged.
      - name: turbine_register
        description: One row per turbine.
      - name: warning_reviews
        description: One row per acknowledgement or dismissal, earlier ones too.
      - name: warnings
        description: One row per warning.
      - name: work_orders
        description: One row per work order.
