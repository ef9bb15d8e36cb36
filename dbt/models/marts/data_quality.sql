select * from {{ ref('stg_data_quality') }}
