models:
  - name: stg_indicators
    description: One row per method, turbine, time and indicator. The columns are described in the mart indicators.
