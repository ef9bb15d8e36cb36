with

entries as (

    select
        * replace (coalesce(component, 'other') as component),
        date_trunc('week', started_at)::date as week,
        category in ('fault', 'requested_stop') as is_stop,
        started_at = coalesce(episode_started_at, started_at) as starts_episode

    from {{ ref('alarms') }}

),

turbines as (

    select
        *,
        -- Logs are often exported by turbine, so one that never appears is taken to have none.
        turbine_id in (select turbine_id from entries) as is_in_log

    from {{ ref('turbine_status') }}

),

logged as (

    select date_trunc('week', day)::date as week, count(distinct day) as logged_days
    from {{ ref('stg_alarm_log_days') }}
    group by all

),

weeks as (

    select unnest(generate_series(date_trunc('week', min(first_ts)), max(last_ts), interval 7 day))::date as week
    from turbines
    union
    select week from logged
    union
    select week from entries

),

components as (

    {{ components() }}

),

counts as (

    select
        turbine_id,
        component,
        week,
        count(*) as entries,
        count(*) filter (where category = 'warning') as warning_alarms,
        count(*) filter (where category = 'fault') as fault_alarms,
        count(*) filter (where category = 'requested_stop') as requested_stops,
        count(*) filter (where category in ('warning', 'fault') and starts_episode) as alarm_episodes,
        count(*) filter (where is_stop and ended_at is null) as stops_without_end

    from entries
    group by all

),

stops as (

    -- Each moment belongs to the earliest stop that is still active, so hours add up across components.
    select
        turbine_id,
        component,
        category,
        greatest(
            started_at,
            max(ended_at) over (
                partition by turbine_id
                order by started_at, category, ended_at desc, component
                rows between unbounded preceding and 1 preceding
            )
        ) as counted_from,
        ended_at

    from entries
    where is_stop and ended_at > started_at

),

stop_weeks as (

    select
        stops.*,
        weeks.week,
        epoch(
            least(stops.ended_at, weeks.week + interval 7 day) - greatest(stops.counted_from, weeks.week::timestamp)
        ) / 3600 as hours

    from stops
    inner join weeks on stops.counted_from < weeks.week + interval 7 day and stops.ended_at > weeks.week

    where stops.counted_from < stops.ended_at

),

downtime as (

    select
        turbine_id,
        component,
        week,
        round(sum(hours), 6) as downtime_hours,
        round(sum(hours) filter (where category = 'fault'), 6) as fault_downtime_hours

    from stop_weeks
    group by all

),

grid as (

    select
        turbines.turbine_id,
        components.component,
        weeks.week,
        case when turbines.is_in_log then coalesce(logged.logged_days, 0) else 0 end as logged_days

    from turbines
    cross join components
    cross join weeks
    left join logged on weeks.week = logged.week

),

joined as (

    select
        *,
        logged_days > 0
        or count(coalesce(entries, downtime_hours)) over (partition by turbine_id, week) > 0 as has_log

    from grid
    left join counts using (turbine_id, component, week)
    left join downtime using (turbine_id, component, week)

)

select
    turbine_id,
    component,
    week,
    has_log,
    logged_days
    {%- for figure in [
        'entries', 'warning_alarms', 'fault_alarms', 'requested_stops', 'alarm_episodes', 'stops_without_end',
        'downtime_hours', 'fault_downtime_hours'
    ] %},
    case when has_log then coalesce({{ figure }}, 0) end as {{ figure }}
    {%- endfor %}

from joined

order by turbine_id, week, component
