select * from {{ ref('stg_measurements') }}
