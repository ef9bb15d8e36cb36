with

moments as (

    select method, turbine_id, component, ts, max(value / threshold) as ratio
    from {{ ref('indicators') }}
    where component is not null and threshold > 0 and not isnan(value) and kind is distinct from 'sensor'
        and ts >= {{ redone_from() }}
    group by all

),

-- An indicator's ts is the end of its period, so midnight belongs to the day before.
days as (select *, (ts - interval 1 microsecond)::date as day from moments),

steps as (

    select
        *,
        date_trunc('week', day)::timestamp as week,
        date_trunc('month', day) as month,
        epoch(ts - lag(ts) over (partition by method, turbine_id, component, week, month order by ts)) / 86400
            as step_days

    from days

)

select
    method,
    turbine_id,
    component,
    week,
    min(ts) as first_ts,
    max(ts) as last_ts,
    max(ratio) as ratio,
    arg_max(ratio, ts) as last_ratio,
    min(step_days) as least_step_days

from steps
group by method, turbine_id, component, week, month
