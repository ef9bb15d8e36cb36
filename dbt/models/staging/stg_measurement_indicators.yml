models:
  - name: stg_measurement_indicators
    description: One row per turbine, measured signal and day. The columns are described in the mart measurement_indicators.
