select * from {{ ref('stg_alarms') }}
