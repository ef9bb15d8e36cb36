models:
  - name: stg_farm_settings
    description: One row with what the models need of farm.toml, including the keys of [availability].
    columns:
      - name: energy_price_eur_mwh
        description: What lost energy is worth.
      - name: costs
        description: Each component's costs of replacement and repair.
      - name: temperatures
        description: Each part's temperatures, with the alarm level that farm.toml gives.
      - name: elevation_m
        description: The hubs' height above sea level.
      - name: cut_out_wind_ms
        description: The wind speed from which a stop is a storm.
      - name: restart_wind_ms
        description: The wind speed below which a storm ends.
      - name: min_known_share
        description: The share of a month that must be known to give its availability.
      - name: downtime_causes
        description: The causes that the contract counts as downtime.
      - name: excluded_causes
        description: The causes whose stops the contract leaves out of the time.
