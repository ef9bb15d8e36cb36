{# For each spell without power, the alarm or work order behind it: a fault, or else work, or else a request. #}
{% macro explain_stops(spells) -%}

with

entries as (

    select
        turbine_id,
        component,
        started_at,
        ended_at,
        if(category = 'fault', 'fault', 'requested stop') as cause,
        if(category = 'fault', 1, 3) as precedence,
        true as is_timed

    from {{ ref('stg_alarms') }}
    where category in ('fault', 'requested_stop')

    union all

    select
        turbine_id,
        component,
        started_at,
        -- A bare date stands for its whole day.
        coalesce(ended_at, started_at) + to_days((coalesce(ended_at, started_at)::time = time '00:00')::int),
        if(coalesce(kind, 'corrective') = 'corrective', 'repair', 'maintenance'),
        2,
        -- A work order may stay open for weeks while the turbine runs.
        false

    from {{ ref('stg_work_orders') }}

),

-- Joined day by day, or each spell would meet every alarm of its turbine.
entry_days as (

    select
        * replace (greatest(started_at, ended_at) as ended_at),
        unnest(generate_series(
            date_trunc('day', started_at),
            least(greatest(started_at, ended_at), (select max(ended_at) from {{ spells }})) + interval 20 minute,
            interval 1 day
        )) as day

    from entries
    where started_at <= (select max(ended_at) from {{ spells }})

),

spell_days as (

    select *, unnest(generate_series(date_trunc('day', started_at), ended_at, interval 1 day)) as day
    from {{ spells }}

)

select
    spell_days.turbine_id,
    spell_days.spell,
    entry_days.cause,
    entry_days.component,
    entry_days.started_at,
    entry_days.ended_at,
    entry_days.is_timed

from spell_days
inner join entry_days
    on spell_days.turbine_id = entry_days.turbine_id
    and spell_days.day = entry_days.day
    and entry_days.started_at < spell_days.ended_at
    -- The 10 minutes in which a turbine stops still show power.
    and entry_days.ended_at >= spell_days.started_at - interval 20 minute

-- An entry made after the last good wind did not cause the stop.
where entry_days.started_at < coalesce(last_windy_ts + interval 10 minute, 'infinity')

qualify row_number() over (
    partition by spell_days.turbine_id, spell_days.spell
    order by precedence, entry_days.started_at, entry_days.component, entry_days.cause, entry_days.ended_at
) = 1

{%- endmacro %}
