with

days as (

    select turbine_id, operating_state, ts::date as day, count(*) as row_count
    from {{ ref('scada_clean') }}
    where is_usable and ts >= {{ redone_from() }}
    group by all

)

select
    turbine_id,
    operating_state,
    date_trunc('month', day)::timestamp as month,
    date_trunc('week', day)::timestamp as week,
    sum(row_count)::int as row_count

from days
group by all
