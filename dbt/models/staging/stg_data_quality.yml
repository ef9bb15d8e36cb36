models:
  - name: stg_data_quality
    description: One row per turbine, month and signal. The columns are described in the mart data_quality.
