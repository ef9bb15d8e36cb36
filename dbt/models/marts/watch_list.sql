{% set hot_c = 10 %}
{% set creep_c = 4 %}

with

temperatures as (

    select unnest(temperatures, recursive := true) from {{ ref('stg_farm_settings') }}

),

excesses as (

    select * from {{ ref('int_temperature_excesses') }}

),

months as (

    select
        unnest(range(date_trunc('month', min(week)), max(data_until), interval 1 month)) as month_start,
        max(data_until) as data_until

    from excesses, {{ ref('stg_farm_facts') }}

),

-- Repairs and closing outcomes. Readings from before one of them are not used.
restarts as (

    select turbine_id, component, started_at, coalesce(ended_at, started_at) as ended_at, false as is_normal
    from {{ ref('stg_work_orders') }}
    where coalesce(kind, 'corrective') = 'corrective'
    union all
    select turbine_id, component, closed_at, closed_at, close_reason = 'normal'
    from {{ ref('stg_warnings') }}
    where close_reason in ('fixed', 'normal') and track = 'part'

),

-- Each sensor that was warm in a month or the one before, with the time from which its readings are used for that
-- month.
candidates as (

    select
        warm.turbine_id,
        warm.signal,
        temperatures.component,
        months.month_start,
        least(months.month_start + interval 1 month, months.data_until) as judged_at,
        greatest(judged_at - interval 12 month, max(repairs.ended_at)) as remembered_from,
        coalesce(arg_max(repairs.is_normal, repairs.ended_at), false) as is_called_normal

    from (
        select distinct turbine_id, signal, date_trunc('month', week) + to_months(unnest([0, 1])) as month_start
        from excesses
        where excess >= {{ creep_c }}
    ) as warm
    inner join months on warm.month_start = months.month_start
    inner join temperatures on warm.signal = temperatures.signal
    left join restarts as repairs
        on warm.turbine_id = repairs.turbine_id
        and temperatures.component = repairs.component
        and repairs.started_at < least(months.month_start + interval 1 month, months.data_until)

    group by warm.turbine_id, warm.signal, temperatures.component, months.month_start, months.data_until

),

remembered as (

    select
        candidates.*,
        excesses.* exclude (turbine_id, signal),
        ntile(4) over (partition by candidates.turbine_id, candidates.signal, month_start order by week) as quarter,
        row_number() over (partition by candidates.turbine_id, candidates.signal, month_start order by week desc) <= 4
            as is_latest

    from candidates
    inner join excesses
        on candidates.turbine_id = excesses.turbine_id
        and candidates.signal = excesses.signal
        and excesses.week >= candidates.remembered_from
        and excesses.week < candidates.judged_at

),

records as (

    select
        turbine_id,
        component,
        signal,
        month_start,
        judged_at,
        is_called_normal,
        min(week) as since,
        count(*) as weeks,
        max(peers) filter (where is_latest) as peers,
        median(excess) as usual_c,
        quantile_cont(excess, 0.1) as least_c,
        median(excess) filter (where is_latest) as latest_c,
        median(reading) filter (where is_latest) as reading_c,
        [
            {% for quarter in range(1, 5) -%}
            median(excess) filter (where quarter = {{ quarter }}),
            {% endfor -%}
        ] as quarters,
        corr(excess, epoch(week)) as steadiness

    from remembered
    group by all

),

findings as (

    select
        *,
        quarters[4] - quarters[1] as rise_c,
        -- The rise must be spread over the four quarters of the period. A single step would put all of it into one.
        list_transform([2, 3, 4], lambda quarter: quarters[quarter] - quarters[quarter - 1]) as steps,
        case
            when weeks >= 20 and least(rise_c, latest_c) >= {{ creep_c }} and steadiness >= 0.8
                and list_min(steps) > 0 and list_max(steps) <= 0.75 * rise_c
                then 'creeping'
            when weeks >= 6 and usual_c >= {{ hot_c }} and least(least_c, latest_c) >= {{ hot_c }} / 2
                and not is_called_normal
                then 'hot'
        end as finding

    from records

)

select
    turbine_id,
    component,
    strftime(month_start, '%Y-%m') as month,
    judged_at = (select max(data_until) from months) as is_current,
    finding,
    signal,
    round(latest_c, 1) as excess_c,
    round(usual_c, 1) as usual_excess_c,
    round(rise_c, 1) as rise_c,
    round(reading_c, 1) as reading_c,
    since,
    weeks,
    peers

from findings
where finding is not null
qualify row_number() over (partition by turbine_id, component, month_start order by round(latest_c, 3) desc, signal) = 1

order by month, turbine_id, component
