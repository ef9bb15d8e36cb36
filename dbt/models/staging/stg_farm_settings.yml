models:
  - name: stg_farm_settings
    description: One row with the price of energy, each component's costs, and each part's temperatures and alarm levels.
    columns:
      - name: energy_price_eur_mwh
        description: What lost energy is worth.
      - name: costs
        description: Each component's costs of replacement and repair.
      - name: temperatures
        description: Each part's temperatures, with the alarm level that farm.toml gives.
