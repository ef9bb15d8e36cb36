models:
  - name: stg_farm_settings
    description: One row with the price of energy, each component's costs, and each part's temperatures and alarm levels.
