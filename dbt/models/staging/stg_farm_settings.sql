select
    energy_price_eur_mwh,
    elevation_m,
    cut_out_wind_ms,
    restart_wind_ms,
    min_known_share,
    from_json(downtime_causes, '["varchar"]') as downtime_causes,
    from_json(excluded_causes, '["varchar"]') as excluded_causes,
    from_json(costs, '[{"component": "varchar", "replacement": "double", "repair": "double"}]') as costs,
    from_json(temperatures, '[{"signal": "varchar", "component": "varchar", "alarm_c": "double"}]') as temperatures

from {{ source('lake', 'farm_settings') }}
