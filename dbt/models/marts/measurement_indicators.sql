select * from {{ ref('stg_measurement_indicators') }} order by turbine_id, name, ts
