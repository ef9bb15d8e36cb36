select * from {{ source('lake', 'indicators') }}
