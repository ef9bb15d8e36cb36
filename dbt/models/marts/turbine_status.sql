with

scada as (

    select
        turbine_id,
        ts,
        is_usable,
        operating_state,
        -- Some exports go on writing empty rows for a turbine that is offline.
        coalesce(*columns(* exclude (turbine_id, ts, is_usable, operating_state, reasons))) as some_value

    -- The null column stands in for the signals of a farm that has no SCADA yet.
    from (select *, null::double as "no signal" from {{ ref('scada_clean') }})

),

reported as (

    select
        turbine_id,
        min(ts) as first_ts,
        max(ts) filter (where some_value is not null) as last_ts,
        max(ts) filter (where some_value is not null and is_usable) as last_usable_ts,
        arg_max(operating_state, ts) filter (where some_value is not null) as last_operating_state,
        count(*) as scada_rows

    from scada
    group by all

),

named as (

    select turbine_id from reported
    union
    select turbine_id from {{ ref('stg_alarms') }}
    union
    select turbine_id from {{ ref('stg_work_orders') }}

),

turbines as (

    -- A chosen turbine shows even if no file names it.
    select unnest(chosen_turbines) as turbine_id from {{ ref('stg_farm_facts') }}
    union
    select turbine_id from named where (select chosen_turbines from {{ ref('stg_farm_facts') }}) is null

),

silences as (

    select
        turbines.turbine_id,
        reported.* exclude (turbine_id),
        facts.stale_after_hours,
        -- A row covers the 10 minutes from its ts.
        epoch(facts.judged_at - reported.last_ts - interval 10 minute) / 3600 as hours_since

    from turbines
    left join reported on turbines.turbine_id = reported.turbine_id
    left join {{ ref('stg_farm_facts') }} as facts on true

    where turbines.turbine_id is not null

)

select
    turbine_id,
    case
        when last_ts is null then 'no data'
        when hours_since <= stale_after_hours then 'reporting'
        else 'not reporting'
    end as status,
    case when hours_since < 0 then 0 else hours_since end as silent_hours,
    first_ts,
    last_ts,
    last_usable_ts,
    last_operating_state,
    coalesce(scada_rows, 0) as scada_rows

from silences

order by turbine_id
