select * from {{ ref('stg_case_events') }} order by happened_at, event_id
