select * from {{ source('lake', 'evaluation_failures') }}
