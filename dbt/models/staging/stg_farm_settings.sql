select
    energy_price_eur_mwh,
    from_json(costs, '[{"component": "varchar", "replacement": "double", "repair": "double"}]') as costs,
    from_json(temperatures, '[{"signal": "varchar", "component": "varchar", "alarm_c": "double"}]') as temperatures

from {{ source('lake', 'farm_settings') }}
