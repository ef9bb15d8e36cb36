models:
  - name: stg_scada_clean
    description: One row per turbine and time. The columns are described in the mart scada_clean.
