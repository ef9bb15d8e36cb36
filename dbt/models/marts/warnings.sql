with

episodes as (

    select * from {{ ref('stg_warnings') }}

),

agreement as (

    select
        episodes.warning_id,
        string_agg(distinct others.method, ', ' order by others.method) as agreeing_methods

    from episodes
    inner join episodes as others
        on episodes.turbine_id = others.turbine_id
        and episodes.component = others.component
        and episodes.track = others.track
        and episodes.method != others.method
        and others.raised_at <= coalesce(episodes.closed_at, 'infinity')
        and episodes.raised_at <= coalesce(others.closed_at, 'infinity')
        -- Another method no longer agrees with an open warning once it has closed its own.
        and (episodes.closed_at is not null or others.closed_at is null)

    group by all

)

select
    episodes.warning_id,
    episodes.method,
    episodes.turbine_id,
    episodes.component,
    episodes.raised_at,
    episodes.closed_at,
    episodes.* exclude (warning_id, method, turbine_id, component, raised_at, closed_at),
    episodes.closed_at is null as is_open,
    episodes.method is not distinct from (select lead_method from {{ ref('stg_farm_facts') }}) as is_lead_method,
    agreement.agreeing_methods,
    coalesce(cases.is_dismissed, false) as is_dismissed,
    cases.review_status,
    cases.review_note,
    cases.reviewer,
    cases.reviewed_at,
    coalesce(cases.dismissal_has_lapsed, false) as dismissal_has_lapsed,
    cases.assignee,
    cases.due_on,
    cases.outcome

from episodes
left join agreement on episodes.warning_id = agreement.warning_id
left join {{ ref('stg_cases') }} as cases on episodes.warning_id = cases.warning_id

order by episodes.raised_at, episodes.method, episodes.turbine_id, episodes.component, episodes.track
