select * from {{ source('lake', 'warnings') }}
