select
    verdicts.*,
    cases.outcome,
    case
        when cases.outcome in ('confirmed', 'fixed') and verdicts.verdict in ('false', 'other', 'unjudged')
            then 'confirmed'
        else verdicts.verdict
    end as verdict_with_outcome

from {{ ref('stg_evaluation_warnings') }} as verdicts
left join {{ ref('stg_cases') }} as cases on verdicts.warning_id = cases.warning_id

order by verdicts.method, verdicts.raised_at, verdicts.warning_id
