{% set cut_out_ms = 25 %}

with

turbines as (

    {{ rated_turbines() }}

),

scada as not materialized (

    select
        turbine_id,
        ts,
        operating_state as state,
        active_power_kw as power_kw,
        possible_power_kw,
        rated_kw,
        coalesce(wind_speed_ms, wind_speed_1_ms, wind_speed_2_ms) as wind_ms,
        -- Bins of 0.5 m/s, at the density that the air has at 15 °C.
        round(2 * wind_ms * cbrt(288.15 / (273.15 + coalesce(ambient_temp_c, 15))))::int as wind_bin

    from (
        {{ usable_scada(['wind_speed_ms', 'wind_speed_1_ms', 'wind_speed_2_ms', 'ambient_temp_c', 'possible_power_kw']) }}
    )
    left join turbines using (turbine_id)

    -- One row more, which tells a spell that goes on from one that begins.
    where active_power_kw is not null and ts >= {{ redone_from() }} - interval 10 minute

),

farm_load as (

    select
        ts,
        avg(greatest(power_kw, 0) / rated_kw) filter (where state in ('producing', 'idle')) as load_share,
        count(*) as turbine_count

    from scada
    group by all

),

steps as not materialized (

    select *, coalesce(load_share * rated_kw, possible_power_kw) as other_estimate_kw
    from scada
    left join farm_load using (ts)

),

off_rows as (

    select
        *,
        -- Without an anemometer, the other turbines tell whether there was wind.
        case
            when state != 'unknown' then state
            when load_share >= 0.05 then 'stopped'
            when turbine_count > 1 then 'idle'
        end as off_state,
        ts - to_minutes(10 * row_number() over (partition by turbine_id order by ts)) as spell

    from steps
    where power_kw <= 0

),

spells as (

    select
        turbine_id,
        spell,
        min(ts) as started_at,
        max(ts) + interval 10 minute as ended_at,
        max(ts) filter (where off_state = 'stopped') as last_windy_ts,
        -- A gust at each end of a calm night does not make it a stop. An hour of good wind does.
        count(*) filter (where off_state = 'stopped') >= 6 as is_lasting,
        min(ts) filter (where off_state = 'stopped') as first_windy_ts

    from off_rows
    group by all

),

explanations as (

    {{ explain_stops('spells') }}

),

caused as (

    select
        turbine_id,
        ts,
        power_kw,
        wind_bin,
        other_estimate_kw,
        spells.started_at as begun_at,
        spells.ended_at as reaches_to,
        off_state = 'idle' as is_calm,
        -- A lull does not end a stop, and a turbine that is broken in a calm is down too.
        off_state = 'stopped'
            or (is_lasting and ts between least(first_windy_ts, explanations.started_at) and last_windy_ts)
            or (ts >= explanations.started_at and ts < explanations.ended_at and explanations.is_timed)
            as is_down,
        case
            when off_state = 'curtailed' then 'curtailment'
            when off_state = 'icing' then 'icing'
            when wind_ms >= {{ cut_out_ms }} then 'storm'
            when is_down then coalesce(explanations.cause, 'unexplained stop')
            when is_calm then 'low wind'
            else 'idle or stopped'
        end as row_cause,
        if(row_cause = explanations.cause, explanations.component, null) as component

    from off_rows
    inner join spells using (turbine_id, spell)
    left join explanations using (turbine_id, spell)

    union all by name

    select
        turbine_id,
        ts,
        power_kw,
        wind_bin,
        other_estimate_kw,
        ts as begun_at,
        case state
            when 'curtailed' then 'curtailment'
            when 'icing' then 'icing'
            when 'starting' then 'starting'
            else 'underperformance'
        end as row_cause

    from steps
    where power_kw > 0

)

select
    turbine_id,
    date_trunc('month', ts)::timestamp as month_start,
    date_trunc('month', begun_at)::timestamp as begun_in,
    row_cause as cause,
    component,
    wind_bin,
    coalesce(is_calm, false) as is_calm,
    other_estimate_kw is null as lacks_estimate,
    count(*) as row_count,
    sum(greatest(power_kw, 0)) as total_kw,
    sum(other_estimate_kw) as other_total_kw,
    max(reaches_to) as reaches_to

from caused
group by all
