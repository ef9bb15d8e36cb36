select * from {{ source('lake', 'case_events') }}
