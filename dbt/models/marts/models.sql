select * exclude (reference) from {{ ref('stg_models') }}

order by method, turbine_id, month
