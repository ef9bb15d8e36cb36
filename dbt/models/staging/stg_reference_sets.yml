models:
  - name: stg_reference_sets
    description: >-
      One row per turbine, month and period not to learn from, as known at the month's start. The columns are described
      in the mart reference_exclusions.
