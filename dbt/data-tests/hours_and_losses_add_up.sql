with

totals as (

    select turbine_id, month, sum(hours) as hours, coalesce(sum(lost_mwh), 0) as lost_mwh
    from {{ ref('energy_losses') }}
    group by all

),

periods as (

    select turbine_id, min(ts) as first_ts, (select max(data_until) from {{ ref('stg_farm_facts') }}) as data_until
    from {{ ref('scada_clean') }}
    where is_usable
    group by all

),

compared as (

    select
        turbine_id,
        month,
        strptime(month, '%Y-%m') as month_start,
        totals.hours - epoch(least(month_start + interval 1 month, data_until) - greatest(month_start, first_ts)) / 3600
            as excess_hours,
        totals.lost_mwh - coalesce(possible_mwh - produced_mwh, 0) as excess_mwh

    from totals
    inner join periods using (turbine_id)
    inner join {{ ref('availability') }} using (turbine_id, month)
    where data_until is not null

)

-- Each row of energy_losses is rounded.
select * from compared where abs(excess_hours) > 0.15 or abs(excess_mwh) > 0.05
