select * from {{ source('lake', 'evaluation') }}
