models:
  - name: turbine_register
    description: One row per turbine with SCADA data. What farm.toml does not give is inferred from that data.
    data_tests:
      - is_sound:
          name: turbine_register_is_sound
          arguments:
            grain: [turbine_id]
    columns:
      - name: turbine_id
        description: The turbine.
      - name: rated_power_kw
        description: Its rated power. Null if farm.toml gives none and the turbine has not yet reached it.
      - name: type
        description: Turbines of one type are each other's peers.
      - name: commissioned_at
        description: The given date, or else its first production in the data.
      - name: is_rating_inferred
        description: Whether the rating is from the data.
      - name: is_type_inferred
        description: Whether the type is from the rating.
      - name: is_commissioning_inferred
        description: Whether the date is from the data, in which case the turbine may be older.
