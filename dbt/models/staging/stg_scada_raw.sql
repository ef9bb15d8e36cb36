select * from {{ source('lake', 'scada_raw') }}
