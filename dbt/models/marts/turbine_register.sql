select * from {{ ref('stg_turbine_register') }} order by turbine_id
