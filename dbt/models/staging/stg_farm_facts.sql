select * replace (coalesce(judged_at, data_until) as judged_at) from {{ source('lake', 'farm_facts') }}
