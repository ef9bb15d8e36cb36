models:
  - name: stg_evaluation_failures
    description: One row per method and failure. The columns are described in the mart evaluation_failures.
