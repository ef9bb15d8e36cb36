select * from {{ source('lake', 'scada_clean') }}
