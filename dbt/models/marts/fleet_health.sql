with

facts as (

    select * from {{ ref('stg_farm_facts') }}

),

components as (

    {{ components() }}

),

weeks as (

    select
        *,
        epoch(first_ts - lag(last_ts) over (partition by turbine_id, component order by last_ts)) / 86400
            as step_before_days

    from {{ ref('int_ratio_weeks') }}
    where method = (select lead_method from facts)

),

evidence as (

    select
        turbine_id,
        component,
        max(last_ts) as evidence_at,
        arg_max(last_ratio, last_ts) as limit_ratio,
        to_days(ceil(greatest({{ var('evidence_days') }}, 2 * min(least(least_step_days, step_before_days))))::int)
            as valid_for

    from weeks
    group by all

),

latest_of_sensors as (

    select
        turbine_id,
        component,
        signal,
        max(ts) filter (where value is not null) as evidence_at,
        arg_max_null(caveat, ts) as caveat

    from {{ ref('indicators') }}

    where method = (select lead_method from facts)
        and name = signal
        and component is not null
        and threshold > 0
        -- A sensor check shows only that the sensor works, and not that the part is healthy.
        and kind is distinct from 'sensor'

    group by all

),

caveats as (

    select
        sensors.turbine_id,
        sensors.component,
        string_agg(distinct signal, ', ' order by signal) filter (where caveat = 'elevated') as elevated,
        bool_or(caveat = 'unlearnt') as is_unlearnt,
        string_agg(distinct signal, ', ' order by signal)
            filter (where sensors.evidence_at < facts.judged_at - evidence.valid_for) as unwatched

    from latest_of_sensors as sensors
    left join evidence using (turbine_id, component)
    left join facts on true
    group by all

),

bad_sensors as (

    select
        turbine_id,
        component,
        string_agg(
            signal || ' since ' || strftime(since, '%Y-%m-%d') || ' (' || replace(finding, '_', ' ') || ')',
            '; ' order by signal
        ) as description

    from {{ ref('sensor_health') }}
    where is_current
    group by all

),

repairs as (

    select turbine_id, component, max(least(ended_at, facts.judged_at)) as repaired_at

    from (
        select turbine_id, component, started_at, coalesce(ended_at, started_at) as ended_at
        from {{ ref('stg_work_orders') }}
        where coalesce(kind, 'corrective') = 'corrective' and is_assumed is not true
        union all
        select turbine_id, component, closed_at, closed_at
        from {{ ref('warnings') }}
        where close_reason = 'fixed' and kind is distinct from 'sensor'
    ), facts

    where started_at <= facts.judged_at
    group by all

),

-- An indicator may stay beyond its limit after an engineer has called its level normal.
accepted as (

    select turbine_id, component, arg_max(close_reason, closed_at) = 'normal' as is_normal
    from {{ ref('warnings') }}
    where is_lead_method and kind is distinct from 'sensor'
    group by all

),

open_alarms as (

    select
        alarms.turbine_id,
        alarms.component,
        max(alarms.started_at) as started_at,
        arg_max(coalesce(alarms.message, alarms.code, ''), alarms.started_at) as message

    from {{ ref('stg_alarms') }} as alarms
    inner join {{ ref('turbine_status') }} as turbines on alarms.turbine_id = turbines.turbine_id
    cross join facts

    where alarms.category = 'fault' and alarms.started_at <= facts.judged_at
        and coalesce(
            alarms.ended_at > facts.judged_at,
            -- Many logs give no ends. Such a fault is over once the turbine has run again, and a week has passed.
            alarms.started_at >= least(
                turbines.last_production_ts, facts.judged_at - interval {{ var('evidence_days') }} day
            )
        )

    group by all

),

open_warnings as (

    select *, kind is not distinct from 'sensor' as is_sensor
    from {{ ref('warnings') }}
    where is_open and is_lead_method and not (is_dismissed and kind is not distinct from 'sensor')
    -- A warning about the part comes before one about a sensor, and then the most severe comes first.
    qualify row_number() over (
        partition by turbine_id, component
        order by is_dismissed, is_sensor, list_position(['high', 'medium', 'low'], current_severity), raised_at, warning_id
    ) = 1

),

other_warnings as (

    select turbine_id, component, string_agg(distinct method, ', ' order by method) as methods
    from {{ ref('warnings') }}
    where is_open and not is_lead_method and not is_dismissed
    group by all

),

watched as (

    select * from {{ ref('watch_list') }} where is_current

),

measured as (

    select
        turbine_id,
        component,
        max(judged_at) filter (where status in ('within limits', 'beyond limit', 'above peers')) as evidence_at,
        min(reason) filter (where status in ('beyond limit', 'above peers')) as suspicion,
        min(reason) filter (where is_blind_spot) as blind_spot,
        string_agg(label, ', ' order by label) filter (where status = 'too sparse') as too_sparse

    from {{ ref('measurement_status') }}
    group by all

),

cells as (

    select
        turbines.turbine_id,
        components.component,
        coalesce(evidence.evidence_at >= facts.judged_at - evidence.valid_for, false) as is_recent,
        case
            when not open_warnings.is_dismissed and not open_warnings.is_sensor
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
            when open_alarms.started_at is not null
                then {
                    'status': 'alarm open',
                    'reason': 'A fault of ' || strftime(open_alarms.started_at, '%Y-%m-%d %H:%M')
                        || ' UTC has not been reset: ' || open_alarms.message
                }
            when evidence.evidence_at is null and measured.suspicion is not null and accepted.is_normal is not true
                then { 'status': 'suspect', 'reason': measured.suspicion }
            when methods.status is distinct from 'scored' and measured.evidence_at is null
                then {
                    'status': 'not monitored',
                    'reason': concat_ws(': ', 'The method has not judged this turbine', methods.reason)
                }
            when bad_sensors.description is not null or open_warnings.is_sensor
                then {
                    'status': if(is_recent or evidence.evidence_at is null, 'partly blind', 'no data'),
                    'reason': coalesce('Sensor fault: ' || bad_sensors.description || '.', open_warnings.summary)
                }
            when evidence.evidence_at is null and measured.evidence_at is null and caveats.is_unlearnt is not true
                then {
                    'status': 'not monitored',
                    'reason': coalesce(
                        measured.blind_spot,
                        'Too few readings to judge: ' || measured.too_sparse || '.',
                        'The method judges no signal of this component.'
                    )
                }
            when turbines.is_standing
                then {
                    'status': 'standing still',
                    'reason': 'The turbine has stood still in good wind since '
                        || strftime(turbines.standing_since, '%Y-%m-%d %H:%M') || ' UTC.'
                }
            when caveats.is_unlearnt
                then { 'status': 'cannot judge', 'reason': 'The latest load or weather differs too much from what the model has learnt.' }
            when repairs.repaired_at + interval {{ var('evidence_days') }} day
                > least(evidence.evidence_at, facts.judged_at) and repairs.repaired_at > facts.judged_at - interval 60 day
                then {
                    'status': 'just repaired',
                    'reason': 'It takes a week of readings to tell whether the work of '
                        || strftime(repairs.repaired_at, '%Y-%m-%d') || ' has cured it.'
                }
            when not is_recent and evidence.evidence_at is not null
                then {
                    'status': 'no data',
                    'reason': 'No readings that could be judged since ' || strftime(evidence.evidence_at - interval 1 microsecond, '%Y-%m-%d') || '.'
                }
            when caveats.unwatched is not null
                then { 'status': 'partly blind', 'reason': 'No recent readings that could be judged from ' || caveats.unwatched || '.' }
            when other_warnings.methods is not null
                then { 'status': 'suspect', 'reason': 'Another method has a warning open: ' || other_warnings.methods || '.' }
            when measured.suspicion is not null and accepted.is_normal is not true
                then { 'status': 'suspect', 'reason': measured.suspicion }
            when caveats.elevated is not null or (evidence.limit_ratio > 1 and accepted.is_normal is not true)
                then {
                    'status': 'suspect',
                    'reason': coalesce(caveats.elevated, 'A signal of this part')
                        || ' has been unusual lately, though not for long enough to raise a warning.'
                }
            when watched.finding is not null
                then {
                    'status': 'runs hot',
                    'reason': watched.signal || if(watched.finding = 'hot', ' has long run hot, and is ', ' has crept up to ')
                        || watched.excess_c || ' °C above the other turbines at the same load.'
                }
            when measured.blind_spot is not null
                then { 'status': 'partly blind', 'reason': measured.blind_spot }
            else {
                'status': 'healthy',
                'reason': concat('Within its limits.', ' Too few readings to judge: ' || measured.too_sparse || '.')
            }
        end as finding,
        if(open_warnings.is_dismissed or open_warnings.is_sensor, null, open_warnings.current_severity) as severity,
        open_warnings.warning_id,
        open_warnings.raised_at,
        open_warnings.review_status,
        open_warnings.agreeing_methods,
        coalesce(evidence.evidence_at, measured.evidence_at) as evidence_at,
        evidence.limit_ratio,
        turbines.status as turbine_status,
        facts.lead_method as method

    from {{ ref('turbine_status') }} as turbines
    cross join components
    left join facts on true
    left join {{ ref('method_status') }} as methods
        on turbines.turbine_id = methods.turbine_id and methods.is_lead_method
    {% for part in ['evidence', 'caveats', 'bad_sensors', 'repairs', 'accepted', 'open_alarms', 'open_warnings', 'other_warnings', 'watched', 'measured'] -%}
    left join {{ part }}
        on turbines.turbine_id = {{ part }}.turbine_id and components.component = {{ part }}.component
    {% endfor %}
)

select
    turbine_id,
    component,
    finding.status,
    finding.reason,
    * exclude (turbine_id, component, finding, is_recent)

from cells

order by turbine_id, component
