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
