models:
  - name: stg_cases
    description: One row per warning that someone has acted on. The columns are described in the mart cases.
