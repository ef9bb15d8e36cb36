models:
  - name: stg_measurements
    description: One row per turbine, time and measured signal. The columns are described in the mart measurements.
