with

-- A stop that runs over the end of a month is shared between the months.
stopped as (

    select
        strftime(ts, '%Y-%m') as month,
        alarm_template as template,
        count(distinct (stops.turbine_id, standstill_from)) as stops,
        count(*) / 6 as stopped_hours,
        sum(lost_kw) / 6000 as lost_mwh

    from {{ ref('int_stop_rows') }} as stop_rows
    inner join {{ ref('stops') }} as stops
        on stop_rows.turbine_id = stops.turbine_id and stop_rows.stop_started_at = stops.started_at

    -- The alarm beside an unexplained stop is not known to have caused it.
    where alarm_template is not null and cause_by is not null
    group by all

),

logged as (

    select
        strftime(started_at, '%Y-%m') as month,
        coalesce(template, message, code) as template,
        count(distinct (turbine_id, coalesce(episode_started_at, started_at))) as episodes,
        count(distinct turbine_id) as turbines

    from {{ ref('stg_alarms') }}
    where category != 'routine' or template in (select template from stopped)
    group by all

),

joined as (

    select
        month,
        template,
        coalesce(episodes, 0) as episodes,
        coalesce(turbines, 0) as turbines,
        coalesce(stops, 0) as stops,
        {{ steady_round('coalesce(stopped_hours, 0)', 3) }} as stopped_hours,
        {{ steady_round('if(stops is null, 0, lost_mwh)', 3) }} as lost_mwh

    from logged
    full join stopped using (month, template)
    where template is not null

)

select
    *,
    round(lost_mwh * {{ setting('energy_price_eur_mwh') }}) as lost_eur,
    rank() over (partition by month order by episodes desc) as rank_by_count,
    rank() over (partition by month order by stopped_hours desc) as rank_by_hours,
    rank() over (partition by month order by lost_mwh desc nulls last) as rank_by_energy

from joined

order by month, rank_by_energy, template
