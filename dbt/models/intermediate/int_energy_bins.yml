models:
  - name: int_energy_bins
    description: >-
      The 10-minute rows of each turbine and month, with the cause that their signals suggest. Producing rows are
      added up by cause and wind speed. Rows without power, and the first and last row of each run of production, stay
      single and keep their ts. No month depends on another.
    config:
      materialized: incremental
      meta: {redo_by: month_start}
