{% set least_bin_rows = 18 %}

with

binned as not materialized (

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

-- For a wind speed that the power curve lacks, use the curve's highest power at any lower wind speed.
extended_curves as (

    select *, max(curve_kw) over (partition by turbine_id, month_start order by wind_bin) as extended_kw
    from curves

),

valued as (

    select
        binned.*,
        case
            when cause = 'idle or stopped' then null
            when cause = 'low wind' or (not is_producing and wind_ms >= {{ setting('cut_out_wind_ms') }}) then 0
            -- Underperformance is measured against earlier months only. This month's own curve would show no loss.
            when cause = 'underperformance' then earlier_kw * row_count
            else coalesce(curve_kw * row_count, other_total_kw, extended_kw * row_count)
        end as estimate_kw

    from binned
    left join extended_curves using (turbine_id, month_start, wind_bin)

),

-- Curtailment, icing and starting cannot gain energy. If a month's estimate says so, they lost none.
gains as (

    select turbine_id, month_start, cause, is_producing, true as is_gain
    from valued
    where is_producing and cause != 'underperformance'
    group by all
    having sum(estimate_kw - total_kw) < 0

)

select
    turbine_id,
    month_start,
    ts,
    is_producing,
    cause,
    wind_ms,
    is_freezing,
    row_count,
    total_kw,
    if(is_gain and estimate_kw is not null, total_kw, estimate_kw) as possible_kw

from valued
left join gains using (turbine_id, month_start, cause, is_producing)
