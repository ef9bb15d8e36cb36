with

turbines as (

    {{ rated_turbines() }}

),

scada as not materialized (

    select
        turbine_id,
        ts,
        date_trunc('month', ts)::timestamp as month_start,
        if({{ is_withdrawn('wind_speed_ms') }} and operating_state in ('idle', 'stopped'), 'unknown', operating_state)
            as operating_state,
        active_power_kw,
        possible_power_kw,
        rated_kw,
        ambient_temp_c,
        air_pressure_hpa,
        if({{ is_withdrawn('wind_speed_ms') }}, null, coalesce(wind_speed_ms, wind_speed_1_ms, wind_speed_2_ms)) as wind_ms

    from (
        {{ usable_scada([
            'wind_speed_ms', 'wind_speed_1_ms', 'wind_speed_2_ms', 'ambient_temp_c', 'air_pressure_hpa',
            'possible_power_kw'
        ]) }}
    )
    left join turbines using (turbine_id)

    where active_power_kw is not null and not {{ is_withdrawn('active_power_kw') }} and ts >= {{ redone_from() }}

),

farm as (

    select ts, {{ load_share() }} as load_share, count(*) as turbine_count, avg(air_pressure_hpa) as farm_pressure_hpa
    from scada
    group by all

),

steps as not materialized (

    select
        *,
        coalesce(load_share * rated_kw, possible_power_kw) as other_estimate_kw,
        -- Without a barometer, the standard atmosphere gives the pressure at the site's elevation.
        coalesce(
            coalesce(air_pressure_hpa, farm_pressure_hpa) / 1013.25,
            pow(1 - 2.25577e-5 * elevation_m, 5.25588),
            1
        ) * 288.15 / (273.15 + coalesce(ambient_temp_c, 15)) as relative_density,
        -- Bins of 0.5 m/s, at the standard air density of 1.225 kg/m³.
        round(2 * wind_ms * cbrt(relative_density))::int as wind_bin

    from scada
    left join farm using (ts)
    cross join (select {{ setting('elevation_m') }} as elevation_m)

),

-- A logged curtailment or icing also explains low power while the turbine runs.
logged_limits as (

    select turbine_id, ts, min(stop_cause) as logged_cause
    from (
        select
            turbine_id,
            stop_cause,
            unnest(range(
                greatest({{ nearest_step('started_at') }}, {{ redone_from() }}),
                least({{ nearest_step('ended_at') }}, (select max(ts) + interval 10 minute from farm)),
                interval 10 minute
            )) as ts

        from {{ ref('stg_alarms') }}
        where stop_cause in ('curtailment', 'icing') and ended_at > {{ redone_from() }} and exists (from farm)
    )
    group by all

),

producing as (

    select
        *,
        true as is_producing,
        case
            when logged_cause is not null then logged_cause
            when operating_state = 'curtailed' then 'curtailment'
            when operating_state in ('icing', 'starting') then operating_state
            else 'underperformance'
        end as cause,
        lead(ts) over in_month is distinct from ts + interval 10 minute as ends_run,
        ends_run or lag(ts) over in_month is distinct from ts - interval 10 minute as keeps_time

    from steps
    left join logged_limits using (turbine_id, ts)
    where active_power_kw > 0

    window in_month as (partition by turbine_id, month_start order by ts)

),

standing as (

    select
        *,
        false as is_producing,
        case
            when operating_state = 'curtailed' then 'curtailment'
            when operating_state = 'icing' then 'icing'
            when operating_state = 'stopped' then 'unexplained stop'
            when operating_state = 'idle' then 'low wind'
            -- Without an anemometer, the other turbines tell whether there was wind.
            when load_share >= 0.05 then 'unexplained stop'
            when turbine_count > 1 then 'low wind'
            else 'idle or stopped'
        end as cause,
        false as ends_run,
        true as keeps_time

    from steps
    where active_power_kw <= 0

)

select
    turbine_id,
    month_start,
    if(keeps_time, ts, null) as ts,
    is_producing,
    ends_run,
    cause,
    wind_bin,
    if(keeps_time, wind_ms, null) as wind_ms,
    if(keeps_time, ambient_temp_c <= 2, null) as is_freezing,
    other_estimate_kw is null as lacks_estimate,
    count(*) as row_count,
    sum(greatest(active_power_kw, 0)) as total_kw,
    sum(other_estimate_kw) as other_total_kw

from (from producing union all by name from standing)
group by all
