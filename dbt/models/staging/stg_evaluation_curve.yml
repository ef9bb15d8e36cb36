models:
  - name: stg_evaluation_curve
    description: One row per method and scale of its limits. The columns are described in the mart evaluation_curve.
