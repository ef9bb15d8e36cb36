with

moments as (

    select method, turbine_id, component, ts, max(value / threshold) as ratio
    from {{ ref('indicators') }}
    where component is not null and threshold > 0 and not isnan(value) and kind is distinct from 'sensor'
        and ts >= {{ redone_from() }}
    group by all

),

-- An indicator's ts is the end of its period, so midnight belongs to the day before.
days as (select *, (ts - interval 1 microsecond)::date as day from moments)

select method, turbine_id, component, date_trunc('week', day)::timestamp as week, max(ts) as last_ts, max(ratio) as ratio
from days
group by method, turbine_id, component, week, date_trunc('month', day)
