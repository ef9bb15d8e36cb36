select * from {{ source('lake', 'data_quality') }}
