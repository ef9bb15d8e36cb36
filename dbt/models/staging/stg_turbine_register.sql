select * from {{ source('lake', 'turbine_register') }}
