{# A calm counts as part of a stop only if the standstill also had this many rows of good wind. A few gusts are not
   enough. #}
{% set lasting_rows = 6 %}
{# A stop continues across a gap in the data only if the gap is at most this long. #}
{% set longest_gap = 'interval 14 day' %}
{% set in_order = 'partition by turbine_id, standstill_from order by ts' %}

with

reasons as (

    {{ stop_reasons() }}

),

logged as (

    select
        turbine_id,
        ts,
        arg_min(
            struct_pack(entry_id, is_work_order, cause, started_at, precedence, is_weak),
            (precedence, -epoch(period_from), entry_id)
        ) as reason,
        arg_min(entry_id, (precedence, -epoch(period_from), entry_id)) filter (where not is_work_order) as alarm_id,
        bool_or(ts + interval 5 minute <= proven_until) as is_proven,
        bool_or(ts + interval 5 minute <= proven_until and holds_without_data) as is_proven_without_data

    from (select *, unnest(range(first_ts, end_ts, interval 10 minute)) as ts from reasons)
    group by all

),

-- Every 10 minutes of the standstills that may hold a stop, with or without data.
steps as (

    select
        *,
        signal_cause is not null as has_data,
        coalesce(signal_cause not in ('low wind', 'idle or stopped'), false) as is_windy

    from (
        select *, unnest(range(standstill_from, standstill_until, interval 10 minute)) as ts
        from {{ ref('int_standstills') }}
        where has_wind or (turbine_id, standstill_from) in (
            select (turbine_id, standstill_from) from {{ ref('int_standstill_entries') }} where proves_stop
        )
    )
    left join (
        select turbine_id, ts, cause as signal_cause, wind_ms, is_freezing, possible_kw
        from {{ ref('int_possible_energy') }}
        where not is_producing
    ) using (turbine_id, ts)
    left join logged using (turbine_id, ts)

),

weather as (

    select
        *,
        -- A storm that passes over a turbine which already stands is not the cause of its stop.
        reason.cause = 'storm' or (
            greatest(wind_ms, if(ts = standstill_from, wind_before_ms, null)) >= {{ setting('cut_out_wind_ms') }}
            and count(*) filter (where is_windy and coalesce(reason.is_weak, true)) over so_far <= {{ lasting_rows }}
        ) as is_cut_out,
        max(wind_ms) over (so_far rows 3 preceding) < {{ setting('restart_wind_ms') }} as could_restart,
        last_value(signal_cause ignore nulls) over so_far as last_signal_cause

    from steps
    window so_far as ({{ in_order }})

),

caused as (

    select
        *,
        case
            when max(ts) filter (where is_cut_out) over so_far
                >= coalesce(max(ts) filter (where could_restart) over so_far, standstill_from) then 'storm'
            when last_signal_cause in ('curtailment', 'icing') then last_signal_cause
        end as shown_cause,
        reason is not null and (shown_cause is null or not reason.is_weak or shown_cause = reason.cause) as is_logged,
        if(is_logged, reason.cause, coalesce(shown_cause, 'unexplained stop')) as row_cause,
        if(is_logged and reason.is_work_order, reason.entry_id, null) as work_order_id,
        coalesce(is_logged and reason.precedence = 9 and ts < reason.started_at - interval 1 hour, false)
            as is_before_entry,
        concat_ws(' ', row_cause, work_order_id, is_before_entry) as phase

    from weather
    window so_far as ({{ in_order }})

),

-- A phase is all rows of a standstill with one reason, even if another reason comes between them.
phases as (

    select
        turbine_id,
        standstill_from,
        phase,
        count(*) filter (where is_windy) >= {{ lasting_rows }} as is_lasting,
        min(ts) filter (where is_windy or (is_logged and not reason.is_weak)) as down_from,
        max(ts) filter (where is_windy) as last_windy_ts,
        -- A stop ends with the last row of good wind, as we cannot tell when the turbine was ready after that. A logged
        -- stop also includes a calm of up to two hours at its end.
        if(
            bool_or(is_logged and not reason.is_weak) and max(ts) <= last_windy_ts + interval 2 hour,
            max(ts),
            last_windy_ts
        ) as last_down_ts,
        case
            when max(wind_ms) >= {{ setting('restart_wind_ms') }} then 'storm'
            when max(wind_ms) < {{ ample_wind_ms() }} then 'low wind'
            when bool_or(is_freezing) then 'icing'
            else 'curtailment'
        end as environment_cause

    from caused
    group by turbine_id, standstill_from, phase

),

judged as (

    select
        *,
        is_before_entry and not is_lasting as is_unrelated,
        case
            when is_unrelated then 'unexplained stop'
            when row_cause = 'environment' then environment_cause
            else row_cause
        end as cause,
        -- Null where there is neither data nor proof in the log.
        case
            when not has_data then if(is_proven_without_data and cause != 'low wind', true, null)
            when cause in ('low wind', 'starting') then false
            else coalesce(is_windy or is_proven or (is_lasting and ts between down_from and last_down_ts), false)
        end as is_seen_down

    from caused
    inner join phases using (turbine_id, standstill_from, phase)

),

-- A stop runs on across a gap if the turbine is down on both sides.
bridged as (

    select
        *,
        coalesce(
            last_value(is_seen_down ignore nulls) over so_far
            and first_value(is_seen_down ignore nulls) over from_here
            and first_value(seen_ts ignore nulls) over from_here
                <= last_value(seen_ts ignore nulls) over so_far + {{ longest_gap }},
            false
        ) and cause not in ('low wind', 'starting') as is_down

    from (select *, if(is_seen_down is null, null, ts) as seen_ts from judged)

    window
        so_far as ({{ in_order }}),
        from_here as ({{ in_order }} rows between current row and unbounded following)

),

kept as (

    select
        *,
        if(is_unrelated, null, work_order_id) as stop_work_order_id,
        (ts - interval 10 minute, cause, stop_work_order_id)
            is distinct from lag((ts, cause, stop_work_order_id)) over ({{ in_order }}) as begins_stop

    from bridged
    -- Rows of good wind are kept even if they are not part of a stop, because their cause from the signals must be
    -- corrected.
    where is_down or is_windy

),

turbines as (

    {{ rated_turbines() }}

),

-- Without data from the turbine, the others' load tells what it could have made.
gap_loads as (

    select ts, {{ load_share() }} as load_share
    from {{ ref('scada_clean') }}
    inner join turbines using (turbine_id)
    where is_usable and active_power_kw is not null and not {{ is_withdrawn('active_power_kw') }}
        and ts in (select ts from kept where not has_data)
    group by all

)

select
    turbine_id,
    ts,
    standstill_from,
    if(is_down, max(ts) filter (where begins_stop) over ({{ in_order }}), null) as stop_started_at,
    cause,
    has_data,
    if(has_data, possible_kw, load_share * rated_kw) as lost_kw,
    if(is_logged and not is_unrelated, reason.entry_id, null) as entry_id,
    if(is_logged and not is_unrelated, alarm_id, null) as alarm_id

from kept
left join turbines using (turbine_id)
left join gap_loads using (ts)
