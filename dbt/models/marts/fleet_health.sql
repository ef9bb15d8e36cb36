with

facts as (

    select * from {{ ref('stg_farm_facts') }}

),

components as (

    {{ components() }}

),

readings as (

    select
        turbine_id,
        component,
        ts,
        max(value / threshold) as limit_ratio

    from {{ ref('indicators') }}

    where method = (select lead_method from facts)
        and component is not null
        and value is not null
        and threshold > 0
        -- That a sensor works says nothing of the part.
        and kind is distinct from 'sensor'

    group by all

),

steps as (

    select
        *,
        epoch(ts - lag(ts) over (partition by turbine_id, component order by ts)) / 86400 as step_days

    from readings

),

evidence as (

    select
        turbine_id,
        component,
        max(ts) as evidence_at,
        arg_max(limit_ratio, ts) as limit_ratio,
        greatest({{ var('evidence_days') }}, 2 * min(step_days)) as valid_days

    from steps
    group by all

),

open_warnings as (

    select * from {{ ref('warnings') }} where is_open and is_lead_method

),

cells as (

    select
        turbines.turbine_id,
        components.component,
        case
            when not open_warnings.is_dismissed
                then { 'status': 'warning', 'reason': open_warnings.summary }
            when turbines.status = 'no data'
                then { 'status': 'no data', 'reason': 'The turbine has no SCADA data.' }
            when turbines.status = 'not reporting'
                then {
                    'status': 'not reporting',
                    'reason': 'No SCADA data since ' || strftime(turbines.last_ts, '%Y-%m-%d %H:%M') || ' UTC.'
                }
            when open_warnings.is_dismissed
                then {
                    'status': 'dismissed',
                    'reason': concat_ws(': ', 'The open warning was dismissed', nullif(open_warnings.review_note, ''))
                }
            when methods.status is distinct from 'scored'
                then {
                    'status': 'not monitored',
                    'reason': concat_ws(': ', 'The turbine has not been scored', methods.reason)
                }
            when evidence.evidence_at is null
                then { 'status': 'not monitored', 'reason': 'The method has no indicator for this component.' }
            when epoch(facts.judged_at - evidence.evidence_at) / 86400 > evidence.valid_days
                then {
                    'status': 'no data',
                    'reason': 'No evidence since ' || strftime(evidence.evidence_at, '%Y-%m-%d') || '.'
                }
            -- Beyond its limit with no open warning: a work order has just closed it.
            when evidence.limit_ratio > 1
                then { 'status': 'no data', 'reason': 'No evidence yet that the last work order has cured it.' }
            else { 'status': 'healthy', 'reason': 'Within its limits.' }
        end as finding,
        case when not open_warnings.is_dismissed then open_warnings.current_severity end as severity,
        open_warnings.warning_id,
        open_warnings.raised_at,
        open_warnings.review_status,
        open_warnings.agreeing_methods,
        evidence.evidence_at,
        evidence.limit_ratio,
        turbines.status as turbine_status,
        facts.lead_method as method

    from {{ ref('turbine_status') }} as turbines
    cross join components
    left join facts on true
    left join {{ ref('method_status') }} as methods
        on turbines.turbine_id = methods.turbine_id and methods.is_lead_method
    left join evidence
        on turbines.turbine_id = evidence.turbine_id and components.component = evidence.component
    left join open_warnings
        on turbines.turbine_id = open_warnings.turbine_id and components.component = open_warnings.component

)

select
    turbine_id,
    component,
    finding.status,
    finding.reason,
    * exclude (turbine_id, component, finding)

from cells

order by turbine_id, component
