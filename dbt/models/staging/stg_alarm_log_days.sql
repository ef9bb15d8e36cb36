select day::date as day from {{ source('lake', 'alarm_log_days') }}
