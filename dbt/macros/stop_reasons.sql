{#
    The periods of each standstill that its alarms and work orders can explain. Periods overlap. For each 10 minutes
    the lowest precedence wins, and among equals the period that began last:

     1  work with a time of day that began in the standstill (planned work only if the standstill began with it)
     2  an alarm for the grid, the weather, a curtailment or a technical standby
     3  any repair that began in the standstill, until the turbine runs again
     4  a fault alarm
     5  any other work order, while it is open
     6  any other alarm that stops the turbine
     7  a work order after its end
     8  an alarm that does not itself stop the turbine, was already active while it ran, or has no end
     9  the standstill's first fault or repair, for all of the standstill
    10  the standstill's first entry, for the time before it, if that is at most an hour: clocks differ
    11  an alarm without a cause, which is only shown beside the stop

    If the signals show a storm, icing or a curtailment, that overrides a period that `is_weak`.
#}
{% macro stop_reasons() -%}

with

entries as (

    select
        *,
        -- A status such as "Curtailment" may also come while the turbine runs. Without an end, it counts only
        -- if the standstill began with it and with no other alarm.
        started_at < standstill_from + interval 10 minute
            and count(*) filter (where stops_turbine and not began_earlier) over (
                partition by turbine_id, standstill_from order by started_at
                range between unbounded preceding and interval 5 minute following
            ) = 0 as came_alone,
        not is_work_order and cause is not null and cause not in ('low wind', 'starting') and not began_earlier
            and (stops_turbine or (category != 'warning' and (ended_at is not null or came_alone))) as is_stop_alarm

    from {{ ref('int_standstill_entries') }}

),

stop_alarms as (

    select
        *,
        -- Alarms that come together are ordered by cause and effect: grid or weather first, then faults, then stop
        -- commands.
        started_at + to_minutes(
            case when cause in ('grid', 'storm', 'icing', 'environment') then -2 when cause = 'requested stop' then 2 else 0 end
        ) as ranked_at,
        least(standstill_until, case
            when ended_at is not null then greatest(ended_at, started_at + interval 10 minute)
            when cause in ('fault', 'repair', 'maintenance') then standstill_until
            when cause = 'storm' then greatest(
                greatest(started_at, standstill_from) + interval 10 minute, coalesce(restart_wind_at, standstill_until)
            )
            else min(started_at) over (
                partition by turbine_id, standstill_from order by started_at
                range between interval 30 minute following and unbounded following
            )
        end) as active_until

    from entries
    where is_stop_alarm

),

-- An alarm that comes while another is active counts as a consequence of that one, unless it lasts clearly longer.
leading_alarms as (

    select *, max(active_until) over earlier as covered_until
    from stop_alarms

    window earlier as (
        partition by turbine_id, standstill_from
        order by ranked_at, list_position(['rule', 'iec category', 'words'], cause_by), active_until desc, entry_id
        rows between unbounded preceding and 1 preceding
    )

    qualify covered_until is null or started_at >= covered_until or active_until > covered_until + interval 30 minute

),

alarm_turns as (

    select *, greatest(started_at, covered_until) as turn_from
    from leading_alarms

),

alarm_periods as (

    select
        *,
        turn_from as period_from,
        lead(turn_from, 1, standstill_until) over (partition by turbine_id, standstill_from order by turn_from, entry_id)
            as next_from,
        -- A fault lasts until the turbine runs again. After any other alarm it has an hour to restart.
        if(
            cause in ('fault', 'repair', 'maintenance') or next_from <= active_until + interval 1 hour,
            next_from,
            active_until
        ) as period_until,
        case
            when cause in {{ external_causes() }} or iec_category = 'technical standby' then 2
            when cause in ('fault', 'repair') then 4
            else 6
        end as precedence

    from alarm_turns

),

open_work as (

    select
        *,
        started_at as period_from,
        ended_at as period_until,
        if(
            has_time_of_day and not began_earlier
                and (cause = 'repair' or started_at < standstill_from + interval 30 minute),
            1,
            5
        ) as precedence

    from entries
    where is_work_order

),

overdue_work as (

    select *, started_at as period_from, if(cause = 'repair' and not began_earlier, 3, 7) as precedence
    from entries
    where is_work_order

),

other_alarms as (

    select
        *,
        started_at as period_from,
        least(
            coalesce(
                ended_at,
                lead(started_at) over (partition by turbine_id, standstill_from, cause order by started_at, entry_id)
            ),
            -- A turbine that still stands in ample wind no longer waits for wind.
            if(cause = 'low wind' and (ended_at is null or cause_by = 'words'), ample_wind_at, null),
            if(cause = 'storm' and ended_at is null, started_at + interval 30 minute, null)
        ) as period_until,
        8 as precedence

    from entries
    where not is_work_order and cause is not null and (not is_stop_alarm or ended_at is null)

),

first_failures as (

    select *, standstill_from as period_from, 9 as precedence
    from entries
    where cause in ('fault', 'repair') and (is_stop_alarm or is_work_order)
    qualify row_number() over (partition by turbine_id, standstill_from order by entry_id) = 1

),

first_entries as (

    select *, standstill_from as period_from, started_at as period_until, 10 as precedence
    from entries
    where (is_stop_alarm or is_work_order) and started_at <= standstill_from + interval 1 hour
    qualify row_number() over (partition by turbine_id, standstill_from order by entry_id) = 1

),

alarms_without_cause as (

    select
        *,
        started_at - interval 10 minute as period_from,
        greatest(ended_at, started_at + interval 30 minute) as period_until,
        10 + list_position(['unclassed', 'warning', 'routine'], category) as precedence

    from entries
    where cause is null and (category = 'unclassed' or not began_earlier)

)

select
    turbine_id,
    entry_id,
    is_work_order,
    coalesce(cause, 'unexplained stop') as cause,
    started_at,
    precedence,
    precedence = 5 or precedence >= 8 or cause_by = 'earlier stops' as is_weak,
    if(proves_stop and precedence < 8, ended_at, null) as proven_until,
    -- A lost connection explains a gap in the data, and says nothing of whether the turbine ran.
    iec_category is distinct from 'information unavailable' as holds_without_data,
    period_from,
    greatest({{ nearest_step('period_from') }}, standstill_from) as first_ts,
    least({{ nearest_step('period_until') }}, standstill_until) as end_ts

from (
    from alarm_periods
    union all by name from open_work
    union all by name from overdue_work
    union all by name from other_alarms
    union all by name from first_failures
    union all by name from first_entries
    union all by name from alarms_without_cause
)

{%- endmacro %}
