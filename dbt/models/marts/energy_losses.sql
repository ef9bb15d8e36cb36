{% set least_bin_rows = 18 %}

with

binned as (

    select * from {{ ref('int_energy_bins') }}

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
