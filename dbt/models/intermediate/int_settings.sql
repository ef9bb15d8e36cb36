select * from {{ ref('stg_farm_settings') }}
