select * from {{ source('lake', 'alarms') }}
