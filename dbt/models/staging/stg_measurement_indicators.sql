select * from {{ source('lake', 'measurement_indicators') }}
