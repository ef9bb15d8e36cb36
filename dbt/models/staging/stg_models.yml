models:
  - name: stg_models
    description: One row per method, turbine and month. The columns are described in the mart models.
