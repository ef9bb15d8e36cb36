models:
  - name: farm_facts
    description: >-
      One row: what holds for the whole farm.
    config:
      meta: {key: [name]}
    columns:
      - name: name
        description: The farm's name.
      - name: is_simulated
        description: Whether the farm's data is simulated.
      - name: lead_method
        description: The method whose warnings are announced and fill fleet_health.
      - name: data_until
        description: The end of the latest SCADA row that has a valid value.
      - name: judged_at
        description: The "now" against which silence and the age of evidence are measured.
      - name: stale_after_hours
        description: A turbine that is silent for longer is not reporting.
      - name: chosen_turbines
        description: The list `turbines` of farm.toml. Null means all.
