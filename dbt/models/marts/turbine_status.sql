with

scada as not materialized (

    select * from {{ ref('scada_clean') }}

),

spans as (

    select
        turbine_id,
        min(ts) as first_ts,
        max(ts) filter (where active_power_kw is not null and is_usable) as last_power_ts,
        max(ts) filter (where active_power_kw > 0) as last_production_ts,
        count(*) as scada_rows

    from scada
    group by all

),

-- Some exports go on writing empty rows for a turbine that is offline. Only the latest rows need all columns read.
latest as (

    select
        turbine_id,
        max(ts) as last_ts,
        max(ts) filter (where is_usable) as last_usable_ts,
        arg_max(operating_state, ts) as last_operating_state

    from (
        select *, coalesce(*columns(* exclude (turbine_id, ts, is_usable, operating_state, reasons))) as some_value
        from scada
        where ts >= (select min(coalesce(last_power_ts, first_ts)) from spans)
    )
    where some_value is not null
    group by all

),

reported as (

    select * from spans left join latest using (turbine_id)

),

off_rows as (

    select scada.turbine_id, scada.ts, scada.operating_state
    from scada
    inner join reported on scada.turbine_id = reported.turbine_id
    where scada.ts > coalesce(reported.last_production_ts, '-infinity') and scada.active_power_kw <= 0
        and scada.ts >= (select min(coalesce(last_production_ts, first_ts)) from spans)

),

windy_times as (

    -- The wind is judged by the other turbines' power, as a turbine without a supply may have no wind reading.
    select ts
    from scada
    where ts in (select ts from off_rows)
    group by ts
    having median(active_power_kw) filter (where active_power_kw > 0) >= 200
        and 2 * count(*) filter (where active_power_kw > 0) >= count(active_power_kw)

),

standstills as (

    select turbine_id, min(ts) as first_windy_ts
    from off_rows
    where operating_state in ('stopped', 'icing', 'curtailed') or ts in (select ts from windy_times)
    group by all
    having count(*) >= 6 * {{ var('standing_hours') }}

),

stops as (

    select
        standstills.turbine_id,
        -- Without an alarm at the time it stopped, the turbine may only have been waiting for wind at first.
        case
            when bool_or(alarms.started_at <= reported.last_production_ts + interval 1 hour)
                then min(reported.last_production_ts) + interval 10 minute
            else min(standstills.first_windy_ts)
        end as standing_since,
        first(
            coalesce(alarms.message, alarms.code)
            order by alarms.category = 'fault' desc, alarms.started_at, alarms.message
        ) as standing_alarm

    from standstills
    inner join reported on standstills.turbine_id = reported.turbine_id
    left join {{ ref('stg_alarms') }} as alarms
        on standstills.turbine_id = alarms.turbine_id
        and alarms.category in ('fault', 'requested_stop')
        and alarms.started_at between reported.last_production_ts - interval 20 minute and reported.last_ts

    group by all

),

lost as (

    select turbine_id, string_agg(signal, ', ' order by signal) as lost_signals, min(since) as lost_since
    from {{ ref('sensor_health') }}
    where is_current and finding != 'jumped'
    group by all

),

named as (

    select turbine_id from reported
    union
    select turbine_id from {{ ref('stg_alarms') }}
    union
    select turbine_id from {{ ref('stg_work_orders') }}

),

turbines as (

    -- A chosen turbine shows even if no file names it.
    select unnest(chosen_turbines) as turbine_id from {{ ref('stg_farm_facts') }}
    union
    select turbine_id from named where (select chosen_turbines from {{ ref('stg_farm_facts') }}) is null

),

silences as (

    select
        turbines.turbine_id,
        reported.* exclude (turbine_id),
        facts.stale_after_hours,
        -- A row covers the 10 minutes from its ts.
        epoch(facts.judged_at - reported.last_ts - interval 10 minute) / 3600 as hours_since

    from turbines
    left join reported on turbines.turbine_id = reported.turbine_id
    left join {{ ref('stg_farm_facts') }} as facts on true

    where turbines.turbine_id is not null

)

select
    silences.turbine_id,
    case
        when last_ts is null then 'no data'
        when hours_since <= stale_after_hours then 'reporting'
        else 'not reporting'
    end as status,
    case when hours_since < 0 then 0 else hours_since end as silent_hours,
    first_ts,
    last_ts,
    last_usable_ts,
    last_operating_state,
    coalesce(scada_rows, 0) as scada_rows,
    last_production_ts,
    stops.standing_since is not null as is_standing,
    stops.standing_since,
    stops.standing_alarm,
    lost.lost_signals,
    lost.lost_since,
    (
        select string_agg(column_name, ', ' order by column_name)
        from {{ ref('unread_columns') }}
        where is_new and first_at <= silences.last_ts
    ) as new_unread_columns

from silences
left join stops on silences.turbine_id = stops.turbine_id
left join lost on silences.turbine_id = lost.turbine_id

order by silences.turbine_id
