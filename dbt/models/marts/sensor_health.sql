with

last_days as (

    select turbine_id, date_trunc('day', max(ts)) as last_day
    from {{ ref('scada_clean') }}
    where is_usable and operating_state != 'unknown'
    group by all

)

select
    findings.*,
    findings.day >= coalesce(last_days.last_day, findings.day)
        and findings.day = max(findings.day) over (partition by findings.turbine_id)
        -- A single bad reading or day is not enough for a sensor to count as currently faulty.
        and case
            when findings.finding in ('absent', 'listed', 'stuck', 'zero', 'invalid') and findings.hours >= 2 then true
            else findings.since < findings.day
        end as is_current

from {{ ref('stg_sensor_health') }} as findings
left join last_days on findings.turbine_id = last_days.turbine_id

order by findings.turbine_id, findings.day, findings.signal
