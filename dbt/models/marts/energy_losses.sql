{% set least_bin_rows = 18 %}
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

    where active_power_kw is not null

),

farm_load as (

    select
        ts,
        avg(greatest(power_kw, 0) / rated_kw) filter (where state in ('producing', 'idle')) as load_share,
        count(*) as turbine_count

    from scada
    group by all

),

off_rows as (

    select
        scada.*,
        load_share,
        -- Without an anemometer, the other turbines tell whether there was wind.
        case
            when state != 'unknown' then state
            when load_share >= 0.05 then 'stopped'
            when turbine_count > 1 then 'idle'
        end as off_state,
        ts - to_minutes(10 * row_number() over (partition by turbine_id order by ts)) as spell

    from scada
    left join farm_load using (ts)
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
        coalesce(load_share * rated_kw, possible_power_kw) as other_estimate_kw,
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
        coalesce(load_share * rated_kw, possible_power_kw) as other_estimate_kw,
        case state
            when 'curtailed' then 'curtailment'
            when 'icing' then 'icing'
            when 'starting' then 'starting'
            else 'underperformance'
        end as row_cause

    from scada
    left join farm_load using (ts)
    where power_kw > 0

),

binned as (

    select
        turbine_id,
        date_trunc('month', ts) as month_start,
        row_cause as cause,
        component,
        wind_bin,
        coalesce(is_calm, false) as is_calm,
        other_estimate_kw is null as lacks_estimate,
        count(*) as row_count,
        sum(greatest(power_kw, 0)) as total_kw,
        sum(other_estimate_kw) as other_total_kw

    from caused
    group by all

),

free_running as (

    select
        turbine_id,
        month_start,
        wind_bin,
        sum(row_count) filter (where cause = 'underperformance') as row_count,
        sum(total_kw) filter (where cause = 'underperformance') as total_kw

    from binned
    where wind_bin is not null
    group by all

),

curves as (

    select
        turbine_id,
        month_start,
        wind_bin,
        case
            when sum(row_count) over year_before >= {{ least_bin_rows }}
                then sum(total_kw) over year_before / sum(row_count) over year_before
        end as earlier_kw,
        coalesce(earlier_kw, sum(total_kw) over so_far / sum(row_count) over so_far) as curve_kw

    from free_running

    window
        year_before as (
            partition by turbine_id, wind_bin order by month_start
            range between interval 12 month preceding and interval 1 month preceding
        ),
        so_far as (partition by turbine_id, wind_bin order by month_start)

),

valued as (

    select
        binned.*,
        case
            when cause = 'idle or stopped' then null
            when cause = 'storm' or is_calm then total_kw
            -- Against this month's own curve, nothing could fall short.
            when cause = 'underperformance' then earlier_kw * row_count
            else coalesce(
                curve_kw * row_count,
                other_total_kw,
                -- In more wind than it has ever run in, it would have made no less than in a little less.
                row_count * max(curve_kw) over (partition by turbine_id, month_start order by wind_bin nulls first)
            )
        end - total_kw as lost_kw

    from binned
    left join curves using (turbine_id, month_start, wind_bin)

),

known as (

    select
        turbine_id,
        month_start,
        cause,
        component,
        sum(row_count) / 6 as hours,
        sum(total_kw) / 6000 as produced_mwh,
        sum(lost_kw) / 6000 as net_lost_mwh,
        coalesce(sum(row_count) filter (where lost_kw is null), 0) / 6 as unvalued_hours

    from valued
    group by all

),

-- A turbine owes a row every 10 minutes, from its first to the end of the farm's data.
owed as (

    select
        turbine_id,
        unnest(range(date_trunc('month', first_ts), data_until, interval 1 month)) as month_start,
        first_ts,
        data_until

    from (select turbine_id, min(ts) as first_ts from {{ ref('scada_clean') }} where is_usable group by all)
    cross join (select max(data_until) as data_until from {{ ref('stg_farm_facts') }})

),

unknown as (

    select
        turbine_id,
        month_start,
        'no data' as cause,
        epoch(least(month_start + interval 1 month, data_until) - greatest(month_start, first_ts)) / 3600
            - coalesce(known_hours, 0) as hours,
        hours as unvalued_hours

    from owed
    left join (select turbine_id, month_start, sum(hours) as known_hours from known group by all)
        using (turbine_id, month_start)

)

select
    turbine_id,
    strftime(month_start, '%Y-%m') as month,
    cause,
    component,
    cause in ('fault', 'repair', 'maintenance', 'requested stop', 'unexplained stop') as is_downtime,
    {{ steady_round("hours", 3) }} as hours,
    {{ steady_round("produced_mwh", 3) }} as produced_mwh,
    -- Underperformance keeps its sign, so that the scatter of good and bad months cancels in a sum.
    {{ steady_round("if(net_lost_mwh < 0 and cause != 'underperformance', 0, net_lost_mwh)", 3) }} as lost_mwh,
    round(lost_mwh * (select max(energy_price_eur_mwh) from {{ ref('stg_farm_settings') }})) as lost_eur,
    {{ steady_round("unvalued_hours", 3) }} as unvalued_hours

from (from known union all by name from unknown where hours > 0.1)

order by turbine_id, month, cause, component
