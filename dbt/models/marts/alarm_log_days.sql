select * from {{ ref('stg_alarm_log_days') }}
