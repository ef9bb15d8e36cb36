with

stop_rows as (

    select stop_rows.*, stops.component
    from {{ ref('int_stop_rows') }} as stop_rows
    left join {{ ref('stops') }} as stops
        on stop_rows.turbine_id = stops.turbine_id and stop_rows.stop_started_at = stops.started_at

),

caused as (

    select turbine_id, month_start, cause, row_count, total_kw, possible_kw - total_kw as lost_kw
    from {{ ref('int_possible_energy') }}
    anti join stop_rows using (turbine_id, ts)

    union all by name

    select
        turbine_id,
        date_trunc('month', ts)::timestamp as month_start,
        cause,
        component,
        stop_started_at is not null as is_stop,
        1 as row_count,
        0 as total_kw,
        lost_kw

    from stop_rows

),

known as (

    select
        turbine_id,
        month_start,
        cause,
        component,
        sum(row_count) / 6 as hours,
        count(*) filter (where is_stop) / 6 as stopped_hours,
        sum(total_kw) / 6000 as produced_mwh,
        sum(lost_kw) / 6000 as lost_mwh,
        coalesce(sum(row_count) filter (where lost_kw is null), 0) / 6 as unvalued_hours

    from caused
    group by all

),

-- A row is expected every 10 minutes, from a turbine's first row to the end of the farm's data.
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
        0 as stopped_hours,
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
    list_contains({{ setting('downtime_causes') }}, cause) as is_downtime,
    {{ steady_round("hours", 3) }} as hours,
    {{ steady_round("produced_mwh", 3) }} as produced_mwh,
    -- Underperformance keeps its sign, so that the scatter of good and bad months cancels in a sum.
    {{ steady_round("lost_mwh", 3) }} as lost_mwh,
    round(({{ steady_round("lost_mwh", 3) }}) * {{ setting('energy_price_eur_mwh') }}) as lost_eur,
    {{ steady_round("unvalued_hours", 3) }} as unvalued_hours,
    {{ steady_round("stopped_hours", 3) }} as stopped_hours

from (from known union all by name from unknown where hours > 0.1)

order by turbine_id, month, cause, component
