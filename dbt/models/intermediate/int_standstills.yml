models:
  - name: int_standstills
    description: >-
      One row per period in which a turbine was not seen to produce. It may hold calms, stops and gaps in the data.
