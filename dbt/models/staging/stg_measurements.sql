select * from {{ source('lake', 'measurements') }}
