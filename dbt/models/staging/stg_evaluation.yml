models:
  - name: stg_evaluation
    description: One row per method. The columns are described in the mart evaluation.
