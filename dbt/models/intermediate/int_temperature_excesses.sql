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
    where operating_state = 'producing' and active_power_kw >= 0.2 * rated_kw and ts >= {{ redone_from() }}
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
        -- The median of the other turbines. Leaving this turbine's reading out of the sorted list shifts the later ones
        -- by one.
        reading - (
            if(lower_middle >= reading, lower_next, lower_middle) + if(upper_middle >= reading, upper_next, upper_middle)
        ) / 2 as excess

    from weeks
    inner join fleet using (type, signal, week, load_band)

)

select
    turbine_id,
    signal,
    week,
    max(peers) as peers,
    weighted_avg(reading, hours) as reading,
    weighted_avg(excess, hours) as excess

from compared
group by all
