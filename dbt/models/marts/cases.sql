select * from {{ ref('stg_cases') }} order by opened_at, warning_id
