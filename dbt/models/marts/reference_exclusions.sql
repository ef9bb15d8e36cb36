select
    turbine_id,
    started_at,
    ended_at,
    component,
    reason,
    min(month) as first_month,
    max(month) as last_month

from {{ ref('stg_reference_sets') }}

group by all
order by all
