models:
  - name: energy_losses
    description: >-
      One row per turbine, month, cause and component. Every hour from a turbine's first row to the end of the farm's
      data is counted in exactly one row.
    data_tests:
      - is_sound:
          name: energy_losses_is_sound
          arguments:
            rules:
              - hours > 0 and unvalued_hours <= hours and stopped_hours <= hours
              - lost_mwh >= 0 or cause = 'underperformance'
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: The month, as 2024-01.
      - name: cause
        description: >-
          fault, repair, maintenance, requested stop, unexplained stop, grid, curtailment, icing, starting, low wind,
          storm, idle or stopped (the wind is unknown), no data, or underperformance. All normal production is counted
          under underperformance.
      - name: component
        description: The component of the alarm or work order that explains a stop.
      - name: is_downtime
        description: Whether the cause is among downtime_causes of farm.toml. By default the first five are.
      - name: hours
        description: The time spent.
      - name: produced_mwh
        description: The energy made in it.
      - name: lost_mwh
        description: >-
          The further energy that the turbine could have made. It is negative if the turbine did better than its power
          curve. Null if it cannot be estimated.
      - name: lost_eur
        description: The same at energy_price_eur_mwh of farm.toml.
      - name: unvalued_hours
        description: The hours whose loss could not be estimated, and is not in lost_mwh.
      - name: stopped_hours
        description: The part of the hours that lies in stops. In the rest the turbine produced, or waited for wind.
