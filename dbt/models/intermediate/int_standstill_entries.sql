{# The row in which a turbine stops still shows power, so the entry that stopped it may come this much earlier. #}
{% set lead_time = 'interval 20 minute' %}

with

standstills as (

    select * from {{ ref('int_standstills') }}

),

alarms as (

    select
        turbine_id,
        started_at,
        if(ended_at > started_at, ended_at, null) as ended_at,
        false as is_work_order,
        true as has_time_of_day,
        coalesce(stop_cause, case category when 'fault' then 'fault' when 'requested_stop' then 'requested stop' end)
            as cause,
        coalesce(stop_cause_by, if(classed_by = 'stop', 'earlier stops', 'alarm category')) as cause_by,
        stop_iec_category as iec_category,
        category,
        -- An alarm such as "Grid loss" stops the turbine, even if its words class it as a minor alarm. Only the
        -- export's own status or a user's rule can say otherwise.
        coalesce(
            category in ('fault', 'requested_stop') or stop_cause_by = 'rule' or (
                coalesce(classed_by, 'words') = 'words' and (stop_cause = 'grid' or stop_cause_by = 'iec category')
            ),
            false
        ) as stops_turbine,
        component,
        code,
        message as text,
        coalesce(template, message, code) as template

    from {{ ref('stg_alarms') }}
    -- Alarms without a cause are kept, to be shown beside an unexplained stop. Most routine entries are left out.
    where stop_cause is not null or category != 'routine' or (ended_at > started_at and classed_by != 'rule')

),

work_orders as (

    select
        turbine_id,
        started_at,
        -- A bare date stands for its whole day.
        case
            when coalesce(ended_at, started_at)::time = time '00:00'
                and started_at::time = time '00:00' then greatest(started_at, ended_at) + interval 1 day
            when ended_at > started_at then ended_at
        end as ended_at,
        true as is_work_order,
        started_at::time != time '00:00' or coalesce(work_orders.ended_at::time != time '00:00', false)
            as has_time_of_day,
        if(coalesce(kind, 'corrective') = 'corrective', 'repair', 'maintenance') as cause,
        'work order' as cause_by,
        has_time_of_day as stops_turbine,
        component,
        description as text

    from {{ ref('stg_work_orders') }} as work_orders

),

entries as (

    select *, row_number() over (order by turbine_id, started_at, is_work_order, ended_at, cause, component, code, text)
        as entry_id
    from (from alarms union all by name from work_orders)

),

-- Entries and standstills are joined by day. Otherwise each standstill would be compared with every alarm of its
-- turbine.
entry_days as (

    select
        *,
        unnest(generate_series(
            date_trunc('day', greatest(started_at, first_at)),
            least(coalesce(ended_at, started_at), last_at) + interval 1 hour,
            interval 1 day
        )) as day

    from entries
    inner join (
        select turbine_id, min(standstill_from) as first_at, max(standstill_until) as last_at
        from standstills
        group by all
    ) using (turbine_id)

),

standstill_days as (

    select *, unnest(generate_series(date_trunc('day', standstill_from), standstill_until, interval 1 day)) as day
    from standstills

)

select distinct
    * exclude (day, first_at, last_at, has_wind, wind_before_ms, is_ongoing),
    started_at < standstill_from - {{ lead_time }} as began_earlier,
    -- The turbine did not produce while the entry was active. The entry then proves a stop, even in a calm.
    coalesce(
        (stops_turbine or (has_wind and category in ('routine', 'unclassed')))
        and not began_earlier and cause not in ('low wind', 'starting')
        and (ended_at <= standstill_until + interval 1 hour or (is_ongoing and ended_at is not null)),
        false
    ) as proves_stop

from standstill_days
inner join entry_days using (turbine_id, day)

-- In hourly data, a stop shows up to an hour late. That matters only for an entry without an end.
where started_at < standstill_until and coalesce(ended_at, started_at)
    >= standstill_from - if(stops_turbine and ended_at is null, interval 1 hour, {{ lead_time }})
