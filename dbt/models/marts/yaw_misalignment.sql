{# Power is set against the vane's reading, within bins of wind speed and month. A parabola gives the peak. #}
{% set least_rows, least_weeks = 1000, 6 %}
{# Power falls with about cos² of the misalignment. If it falls faster than cos⁴, yaw cannot be the only cause. #}
{% set cosine_exponent, steepest_exponent = 2, 4 %}
{% set notable_deg, notable_if_steep_deg = 4, 8 %}

with

part_load as (

    select
        turbine_id,
        ts,
        (coalesce(wind_direction_relative_deg, wind_direction_deg - nacelle_direction_deg) + 1980) % 360 - 180 as vane,
        ln(active_power_kw / wind_speed_ms ** 3 * coalesce((273.15 + ambient_temp_c) / 288.15, 1)) as yield,
        date_trunc('month', ts) as month,
        floor(4 * wind_speed_ms) as wind_bin

    from ({{ usable_scada([
        'wind_speed_ms', 'ambient_temp_c', 'wind_direction_relative_deg', 'wind_direction_deg', 'nacelle_direction_deg'
    ]) }})
    where operating_state = 'producing' and active_power_kw > 0 and wind_speed_ms between 4.5 and 8.5
        and ts >= (select max(data_until) from {{ ref('stg_farm_facts') }}) - interval 365 day
        and vane is not null

),

centred as (

    select turbine_id, ts, yield, month, wind_bin, radians(vane - usual_vane) as angle
    from part_load
    inner join (select turbine_id, month, median(vane) as usual_vane from part_load group by all) using (turbine_id, month)
    where abs(vane - usual_vane) <= 20

),

bins as (

    select turbine_id, month, wind_bin, avg(angle) as mean_x, avg(angle ** 2) as mean_q, avg(yield) as mean_y
    from centred
    group by all

),

weeks as (

    select
        turbine_id,
        date_trunc('week', ts) as week,
        count(*) as n,
        sum(x * x) as xx, sum(x * q) as xq, sum(q * q) as qq, sum(x * y) as xy, sum(q * y) as qy

    from (
        select
            turbine_id,
            ts,
            angle - mean_x as x,
            angle ** 2 - mean_q as q,
            least(greatest(yield - mean_y, -0.5), 0.5) as y
        from centred
        inner join bins using (turbine_id, month, wind_bin)
    )
    group by all

),

-- Successive rows are alike, so the uncertainty comes from leaving out one week at a time (the jackknife).
fits as (

    select
        turbine_id,
        n,
        (qq * xy - xq * qy) / nullif(xx * qq - xq ** 2, 0) as slope,
        -2 * (xx * qy - xq * xy) / nullif(xx * qq - xq ** 2, 0) as exponent

    from (
        select
            turbine_id,
            n,
            {% for name in ['xx', 'xq', 'qq', 'xy', 'qy'] -%}
            sum({{ name }}) over (partition by turbine_id) - {{ name }} as {{ name }},
            {% endfor %}
        from weeks
    )

),

turbines as (

    select
        turbine_id,
        type,
        coalesce(sum(n), 0)::bigint as readings,
        count(slope) as weeks,
        -- The number of standard errors in half of a 95% interval. This approximates Student's t.
        1.96 + 3 / greatest(weeks - 1, 1) as errors,
        readings >= {{ least_rows }} and weeks >= {{ least_weeks }} as has_enough,
        if(has_enough, avg(exponent), null) as steepness,
        coalesce(steepness > greatest(1, 3 * sqrt((weeks - 1) * var_pop(exponent))), false) as has_peak,
        if(has_peak, degrees(avg(slope) / steepness), null) as peak,
        errors * degrees(sqrt((weeks - 1) * var_pop(slope / nullif(exponent, 0)))) as peak_error,
        -- The misalignment that the slope alone implies, if power falls with cos².
        if(has_enough, degrees(avg(slope) / {{ cosine_exponent }}), null) as implied,
        errors * degrees(sqrt((weeks - 1) * var_pop(slope)) / {{ cosine_exponent }}) as implied_error

    from {{ ref('stg_turbine_register') }}
    left join fits using (turbine_id)
    group by turbine_id, type

),

compared as (

    select
        *,
        median(peak) over others as peer_peak,
        if(count(peak) over others >= 2, implied - median(implied) filter (where has_peak) over others, null) as apart

    from turbines
    window others as (partition by type rows between unbounded preceding and unbounded following exclude current row)

),

findings as (

    select
        *,
        not has_peak and abs(implied) - implied_error > {{ notable_deg }} as only_slopes,
        round(if(only_slopes, degrees(atan(radians(implied))), peak), 1) as misalignment_deg,
        round(case when only_slopes then implied_error when has_peak then peak_error end, 1) as uncertainty_deg,
        format('{:+.1f}° ± {:.1f}°', misalignment_deg, uncertainty_deg) as angle,
        'Power is highest when the wind vane is ' || angle || ' away from its usual reading.' as estimate,
        case
            when not has_enough
                then {
                    'status': 'cannot tell',
                    'reason': 'An estimate needs {{ least_weeks }} weeks of data at part load, with power, wind speed and the wind vane''s reading.'
                }
            when only_slopes
                then {
                    'status': 'misaligned',
                    'reason': 'Power rises steadily to one side of the vane''s usual reading, as it would at a misalignment of '
                        || angle || '.'
                }
            when not has_peak
                then { 'status': 'cannot tell', 'reason': 'There is no reading of the wind vane at which power is clearly highest, so a misalignment cannot be estimated.' }
            when steepness > {{ steepest_exponent }} and abs(apart) - implied_error > {{ notable_if_steep_deg }}
                then {
                    'status': 'misaligned',
                    'reason': estimate || format(' On the other turbines that is {:+.1f}°.', peer_peak)
                        || ' The misalignment may be larger than the difference.'
                }
            when abs(peak) - peak_error > if(steepness > {{ steepest_exponent }}, {{ notable_if_steep_deg }}, {{ notable_deg }})
                then { 'status': 'misaligned', 'reason': estimate }
            when steepness > {{ steepest_exponent }}
                then {
                    'status': 'cannot tell',
                    'reason': estimate || ' But on both sides of that, power falls more steeply than yaw explains, so the true misalignment may be larger or smaller.'
                }
            when abs(peak) + peak_error <= {{ notable_deg }}
                then { 'status': 'aligned', 'reason': estimate }
            else { 'status': 'cannot tell', 'reason': estimate || ' That is too uncertain to tell whether the misalignment is over {{ notable_deg }}°, where it begins to matter.' }
        end as finding

    from compared

)

select
    turbine_id,
    misalignment_deg,
    uncertainty_deg,
    finding.status,
    finding.reason,
    round(steepness, 1) as steepness,
    readings

from findings

order by turbine_id
