{% set trend_days = 28 %}
{% set level_days = 60 %}
{% set horizon_days = 90 %}

with

settings as (

    select * from {{ ref('stg_farm_settings') }}

),

open_warnings as (

    select
        *,
        track in ('part', 'measurement', 'lubricant')
            or (starts_with(track, 'limit:') and component != 'other') as is_on_part,
        coalesce(latest_signal, signal) as trend_signal

    from {{ ref('warnings') }}
    left join (select turbine_id, type from {{ ref('stg_turbine_register') }}) using (turbine_id)
    where is_open and is_lead_method and not is_dismissed

),

heated as (

    select warning_id, method, turbine_id, type, open_warnings.component, trend_signal as signal, latest_at, alarm_c
    from open_warnings
    inner join (select unnest(temperatures, recursive := true) from settings) as temperatures
        on open_warnings.trend_signal = temperatures.signal
    where is_on_part

),

residuals as (

    select
        turbine_id,
        component,
        signal,
        -- An indicator's ts is the end of its period, so midnight belongs to the day before.
        (ts - interval 1 microsecond)::date as day,
        max(ts) as ts,
        -- The indicator that is named after the signal is preferred to those of other rules on the same signal.
        coalesce(avg(measured - expected) filter (where name = signal), avg(measured - expected)) as residual,
        residual - coalesce(avg(peer_residual) filter (where name = signal), 0) as excess

    from {{ ref('indicators') }}
    semi join heated using (method, component)
    where isfinite(measured - expected) and kind is distinct from 'sensor'
        and signal in (select unnest(temperatures).signal from settings)
    group by turbine_id, component, signal, day

),

recent as (

    select heated.warning_id, heated.turbine_id, heated.signal, day, residual, excess, epoch(ts - latest_at) / 86400 as age
    from heated
    inner join residuals using (turbine_id, signal)
    where ts <= latest_at and ts > latest_at - interval {{ level_days }} day

),

trends as (

    select
        warning_id,
        count(*) as days,
        regr_slope(excess, age) as slope,
        regr_intercept(excess, age) as excess_c,
        avg(excess) as mean_excess_c,
        sqrt(greatest(regr_syy(excess, age) / regr_sxx(excess, age) - slope ** 2, 0) / greatest(days - 2, 1))
            as slope_error,
        -- A sudden step also gives a slope over the whole period, but not over its later half.
        regr_slope(excess, age) filter (where age > -{{ trend_days }} / 2) as late_slope,
        days >= 10 and slope > 3 * slope_error and excess_c >= 2
            and coalesce(isfinite(late_slope) and late_slope > slope / 3, false) as is_growing

    from recent
    where age > -{{ trend_days }}
    group by warning_id
    having days >= 3

),

heat_alarms as (

    select distinct turbine_id, component, category, started_at
    from {{ ref('stg_alarms') }}
    semi join heated using (component)
    where category in ('warning', 'fault')
        and regexp_matches(message, 'temp|heat|\bhot\b|°c|hitz|chauff|calent|aquec|riscald|温', 'i')
        and not regexp_matches(message, '\blow\b|cold|heater|sensor|pt ?100|niedrig|bass[ea]|baja|baixa|低', 'i')

),

alarm_rows as (

    select *, time_bucket(interval 10 minute, started_at) - to_minutes(unnest([0, 10])) as ts
    from heat_alarms

),

temperature_rows as not materialized (

    select turbine_id, ts, ts::date as day, {{ temperature_columns() }}
    from ({{ usable_scada(['ambient_temp_c']) }})

),

-- Each sensor's recent daily peaks without its fault. The coming weather is assumed to be like that of these days.
healthy_peaks as (

    select warning_id, max(peak - residual) as highest_c, median(peak - residual) as common_c
    from (
        select turbine_id, day, max(columns(* exclude (turbine_id, ts, day)))
        from temperature_rows
        semi join recent using (turbine_id, day)
        group by all
    ) unpivot (peak for signal in (columns(* exclude (turbine_id, day))))
    inner join recent using (turbine_id, signal, day)
    group by all

),

alarm_readings as (

    select turbine_id, signal, category, started_at, max(reading) as reading
    from (from temperature_rows semi join alarm_rows using (turbine_id, ts))
        unpivot (reading for signal in (columns(* exclude (turbine_id, ts, day))))
    inner join alarm_rows using (turbine_id, ts)
    inner join (
        -- An alarm rarely names its sensor, so it is assigned to the part's sensor that was furthest above normal.
        select turbine_id, component, day, arg_max(signal, (residual, signal)) as signal
        from residuals
        where residual >= 2
        group by all
    ) using (turbine_id, component, day, signal)
    group by all

),

logged_levels as (

    select
        heated.warning_id,
        coalesce(median(reading) filter (where category = 'fault'), median(reading)) as alarm_c

    from heated
    inner join healthy_peaks using (warning_id)
    inner join alarm_readings on heated.signal = alarm_readings.signal and alarm_readings.started_at <= heated.latest_at
    left join {{ ref('stg_turbine_register') }} as alarmed on alarm_readings.turbine_id = alarmed.turbine_id
    -- An alarm at a temperature that the healthy part also reaches must have had another cause.
    where alarmed.type is not distinct from heated.type and reading > highest_c
    group by all

),

forecasts as (

    select
        warning_id,
        heated.signal,
        is_growing,
        excess_c,
        slope,
        coalesce(heated.alarm_c, logged_levels.alarm_c) as level_c,
        case when heated.alarm_c is not null then 'farm.toml' when level_c is not null then 'alarm log' end as alarm_source,
        -- The earliest date assumes exponential growth, and a day as hot as the hottest recent one.
        case
            when level_c - highest_c <= excess_c then 0
            when is_growing then ln((level_c - highest_c) / excess_c) * greatest(mean_excess_c, excess_c / 3)
                / (slope + slope_error)
        end as fewest_days,
        -- The latest date assumes linear growth and a typical day, and adds a week for such a day to come.
        case
            when is_growing and level_c is not null and common_c is not null
                then greatest(level_c - common_c - excess_c, 0) / (slope - slope_error) + 7
        end as most_days

    from heated
    left join trends using (warning_id)
    left join healthy_peaks using (warning_id)
    left join logged_levels using (warning_id)

),

yields as (

    select type, 24 * sum(produced_mwh + coalesce(stop_loss_mwh, 0)) / nullif(sum(known_hours), 0) as mwh_per_day
    from {{ ref('availability') }}
    left join {{ ref('stg_turbine_register') }} using (turbine_id)
    where month in (select distinct month from {{ ref('availability') }} order by month desc limit 12)
    group by all

),

shortfalls as (

    select turbine_id, greatest(24 * sum(lost_mwh) / nullif(sum(hours), 0), 0) as mwh_per_day
    from (
        select turbine_id, month, hours, if(cause = 'underperformance', lost_mwh, 0) as lost_mwh
        from {{ ref('energy_losses') }}
        where cause != 'no data'
        qualify dense_rank() over (partition by turbine_id order by month desc) <= 2
    )
    group by all

),

outlooks as (

    select
        warning_id,
        turbine_id,
        open_warnings.component,
        is_on_part,
        forecasts.signal,
        is_growing,
        round(excess_c, 1) as excess_c,
        round(7 * slope, 2) as rise_c_per_week,
        round(level_c, 1) as alarm_c,
        alarm_source,
        if(fewest_days <= 365, latest_at::date + floor(fewest_days)::int, null) as earliest_on,
        if(most_days <= 365, latest_at::date + round(greatest(most_days, fewest_days))::int, null) as latest_on,
        case
            when has_tripped then 0
            when earliest_on is not null
                then greatest(earliest_on - (select max(judged_at)::date from {{ ref('stg_farm_facts') }}), 0)
        end as days_left,
        if(is_on_part, greatest(coalesce(costs.replacement - costs.repair, 0), 0), 0) as saving_eur,
        round(case when is_on_part then yields.mwh_per_day when track = 'performance' then shortfalls.mwh_per_day end, 1)
            as stake_mwh_per_day,
        round(stake_mwh_per_day * (select max(energy_price_eur_mwh) from settings)) as stake_eur_per_day,
        list_position(['high', 'medium', 'low'], current_severity) as severity_place,
        latest_limit_ratio

    from open_warnings
    left join forecasts using (warning_id)
    left join shortfalls using (turbine_id)
    left join yields on open_warnings.type is not distinct from yields.type
    left join (select unnest(costs, recursive := true) from settings) as costs
        on open_warnings.component = costs.component

)

select
    row_number() over (
        order by
            if(days_left <= {{ horizon_days }}, days_left, null) nulls last,
            saving_eur desc,
            coalesce(stake_mwh_per_day, 0) desc,
            severity_place,
            latest_limit_ratio desc nulls last,
            warning_id
    ) as priority,
    * exclude (severity_place, latest_limit_ratio) replace (nullif(saving_eur, 0) as saving_eur)

from outlooks

order by priority
