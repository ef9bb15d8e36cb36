select * from {{ source('lake', 'incoming_files') }}
