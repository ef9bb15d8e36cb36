select * from {{ source('lake', 'sensor_health') }}
