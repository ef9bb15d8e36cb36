models:
  - name: stg_warnings
    description: One row per warning. The columns are described in the mart warnings.
