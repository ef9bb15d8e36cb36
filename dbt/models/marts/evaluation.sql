with

outcomes as (

    select
        warnings.method,
        count(*) as given,
        count(*) filter (where cases.outcome in ('confirmed', 'fixed')) as confirmed,
        count(*) filter (where cases.outcome in ('confirmed', 'fixed') and verdicts.verdict = 'false') as called_false

    from {{ ref('stg_warnings') }} as warnings
    inner join {{ ref('stg_cases') }} as cases on warnings.warning_id = cases.warning_id
    left join {{ ref('stg_evaluation_warnings') }} as verdicts on warnings.warning_id = verdicts.warning_id

    -- Warnings from the farm's own limits do not count for the method.
    where cases.outcome is not null and warnings.kind is distinct from 'limit'
    group by all

)

select
    figures.*,
    figures.method is not distinct from facts.lead_method as is_lead_method,
    facts.is_simulated,
    coalesce(outcomes.given, 0) as warnings_with_outcome,
    coalesce(outcomes.confirmed, 0) as confirmed_warnings,
    outcomes.confirmed / outcomes.given as confirmed_share,
    coalesce(outcomes.called_false, 0) as confirmed_false_warnings

from {{ ref('stg_evaluation') }} as figures
left join {{ ref('stg_farm_facts') }} as facts on true
left join outcomes on figures.method = outcomes.method

order by is_lead_method desc, figures.method
