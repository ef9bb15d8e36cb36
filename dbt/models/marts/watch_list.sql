{% set hot_c = 10 %}
{% set creep_c = 4 %}

with

temperatures as (

    select unnest(temperatures, recursive := true) from {{ ref('stg_farm_settings') }}

),

turbines as (

    {{ rated_turbines() }}

),

day_means as (

    select
        turbine_id,
        type,
        ts::date as day,
        least(floor(5 * active_power_kw / rated_kw), 4)::tinyint as load_band,
        count(*) as row_count,
        avg({{ temperature_columns() }})

    from ({{ usable_scada(['ambient_temp_c']) }})
    inner join turbines using (turbine_id)
    where operating_state = 'producing' and active_power_kw >= 0.2 * rated_kw
    group by all

),

-- A "week" is a quarter of a month, so that none reaches past a month's end.
weeks as (

    select
        turbine_id,
        type,
        signal,
        date_trunc('month', day) + to_days(8 * ((day(day) - 1) // 8)::int) as week,
        load_band,
        sum(row_count) / 6 as hours,
        weighted_avg(reading, row_count) as reading

    from day_means unpivot (reading for signal in (columns(* exclude (turbine_id, type, day, load_band, row_count))))
    anti join (select turbine_id, signal, day::date as day from {{ ref('stg_sensor_health') }})
        using (turbine_id, signal, day)
    semi join temperatures using (signal)
    group by all
    having hours >= 3

),

fleet as (

    select
        * exclude (readings),
        len(readings) - 1 as peers,
        {% for side, place in [('lower', '(peers + 1) // 2'), ('upper', 'peers // 2 + 1')] -%}
        readings[{{ place }}] as {{ side }}_middle,
        readings[{{ place }} + 1] as {{ side }}_next,
        {% endfor %}
    from (
        select type, signal, week, load_band, list_sort(list(reading)) as readings
        from weeks
        group by all
        having count(*) > 1
    )

),

compared as (

    select
        turbine_id,
        signal,
        week,
        hours,
        reading,
        peers,
        -- The median of the others: in the sorted list, they move up one place from its own reading on.
        reading - (
            if(lower_middle >= reading, lower_next, lower_middle) + if(upper_middle >= reading, upper_next, upper_middle)
        ) / 2 as excess

    from weeks
    inner join fleet using (type, signal, week, load_band)

),

excesses as (

    select
        turbine_id,
        signal,
        week,
        max(peers) as peers,
        weighted_avg(reading, hours) as reading,
        weighted_avg(excess, hours) as excess

    from compared
    group by all

),

months as (

    select
        unnest(range(date_trunc('month', min(week)), max(data_until), interval 1 month)) as month_start,
        max(data_until) as data_until

    from excesses, {{ ref('stg_farm_facts') }}

),

-- Each sensor that was warm in a month or the one before, and the start of what is remembered of it at that month's end.
candidates as (

    select
        warm.turbine_id,
        warm.signal,
        temperatures.component,
        months.month_start,
        least(months.month_start + interval 1 month, months.data_until) as judged_at,
        greatest(judged_at - interval 12 month, max(coalesce(repairs.ended_at, repairs.started_at))) as remembered_from

    from (
        select distinct turbine_id, signal, date_trunc('month', week) + to_months(unnest([0, 1])) as month_start
        from excesses
        where excess >= {{ creep_c }}
    ) as warm
    inner join months on warm.month_start = months.month_start
    inner join temperatures on warm.signal = temperatures.signal
    left join {{ ref('stg_work_orders') }} as repairs
        on warm.turbine_id = repairs.turbine_id
        and temperatures.component = repairs.component
        and coalesce(repairs.kind, 'corrective') = 'corrective'
        and repairs.started_at < least(months.month_start + interval 1 month, months.data_until)

    group by warm.turbine_id, warm.signal, temperatures.component, months.month_start, months.data_until

),

remembered as (

    select
        candidates.*,
        excesses.* exclude (turbine_id, signal),
        ntile(4) over (partition by candidates.turbine_id, candidates.signal, month_start order by week) as quarter,
        row_number() over (partition by candidates.turbine_id, candidates.signal, month_start order by week desc) <= 4
            as is_latest

    from candidates
    inner join excesses
        on candidates.turbine_id = excesses.turbine_id
        and candidates.signal = excesses.signal
        and excesses.week >= candidates.remembered_from
        and excesses.week < candidates.judged_at

),

records as (

    select
        turbine_id,
        component,
        signal,
        month_start,
        judged_at,
        min(week) as since,
        count(*) as weeks,
        max(peers) filter (where is_latest) as peers,
        median(excess) as usual_c,
        quantile_cont(excess, 0.1) as least_c,
        median(excess) filter (where is_latest) as latest_c,
        median(reading) filter (where is_latest) as reading_c,
        [
            {% for quarter in range(1, 5) -%}
            median(excess) filter (where quarter = {{ quarter }}),
            {% endfor -%}
        ] as quarters,
        corr(excess, epoch(week)) as steadiness

    from remembered
    group by all

),

findings as (

    select
        *,
        quarters[4] - quarters[1] as rise_c,
        -- In a single step, one quarter would hold all of the rise.
        list_transform([2, 3, 4], lambda quarter: quarters[quarter] - quarters[quarter - 1]) as steps,
        case
            when weeks >= 20 and least(rise_c, latest_c) >= {{ creep_c }} and steadiness >= 0.8
                and list_min(steps) > 0 and list_max(steps) <= 0.75 * rise_c
                then 'creeping'
            when weeks >= 6 and usual_c >= {{ hot_c }} and least(least_c, latest_c) >= {{ hot_c }} / 2
                then 'hot'
        end as finding

    from records

)

select
    turbine_id,
    component,
    strftime(month_start, '%Y-%m') as month,
    judged_at = (select max(data_until) from months) as is_current,
    finding,
    signal,
    round(latest_c, 1) as excess_c,
    round(usual_c, 1) as usual_excess_c,
    round(rise_c, 1) as rise_c,
    round(reading_c, 1) as reading_c,
    since,
    weeks,
    peers

from findings
where finding is not null
qualify row_number() over (partition by turbine_id, component, month_start order by round(latest_c, 3) desc, signal) = 1

order by month, turbine_id, component
