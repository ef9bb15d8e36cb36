with

failures as (

    select
        turbine_id,
        strftime(failure_started_at, '%Y-%m') as month,
        -- The component comes from the work order if there is one, because that is more reliable than the alarm.
        first(coalesce(component, 'other') order by coalesce(component, 'other') = 'other', cause != 'repair', started_at)
            as component,
        sum(hours) as repair_hours,
        sum(lost_mwh) as lost_mwh

    from {{ ref('stops') }}
    where failure_started_at is not null
    group by turbine_id, failure_started_at

),

counted as (

    select turbine_id, month, component, count(*) as failures, sum(repair_hours) as repair_hours, sum(lost_mwh) as lost_mwh
    from failures
    group by all

),

components as (

    {{ components() }}

)

select
    turbine_id,
    month,
    component,
    coalesce(failures, 0) as failures,
    -- If the data cannot show stops, the time between them is unknown too.
    if(unknown_because is null, up_hours, null) as up_hours,
    {{ steady_round('coalesce(repair_hours, 0)', 3) }} as repair_hours,
    if(unknown_because is null, {{ steady_round('up_hours / failures', 1) }}, null) as mtbf_hours,
    {{ steady_round('repair_hours / failures', 2) }} as mttr_hours,
    {{ steady_round('if(failures is null, 0, counted.lost_mwh)', 3) }} as lost_mwh

from {{ ref('availability') }}
cross join components
left join counted using (turbine_id, month, component)

order by turbine_id, month, component
