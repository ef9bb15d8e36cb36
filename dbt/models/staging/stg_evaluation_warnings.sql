select * from {{ source('lake', 'evaluation_warnings') }}
