select
    * replace (
        coalesce(judged_at, data_until) as judged_at,
        chosen_turbines::json::varchar[] as chosen_turbines
    )

from {{ source('lake', 'farm_facts') }}
