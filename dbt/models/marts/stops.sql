with

entries as (

    select * from {{ ref('int_standstill_entries') }}

),

spans as (

    select
        turbine_id,
        standstill_from,
        stop_started_at as started_at,
        cause,
        max(ts) + interval 10 minute as ended_at,
        count(*) / 6 as hours,
        count(*) filter (where not has_data) / 6 as hours_without_data,
        count(*) filter (where lost_kw is null) / 6 as unvalued_hours,
        sum(lost_kw) / 6000 as lost_mwh,
        arg_min(entry_id, ts) as entry_id,
        arg_min(alarm_id, ts) as alarm_id

    from {{ ref('int_stop_rows') }}
    where stop_started_at is not null
    group by all

),

work_done as (

    select
        spans.turbine_id,
        spans.started_at,
        string_agg(coalesce(nullif(entries.text, ''), entries.component), '; ' order by entries.entry_id) as work_orders

    from spans
    inner join entries using (turbine_id, standstill_from)

    where entries.is_work_order and (
        entries.entry_id = spans.entry_id
        or (
            {{ nearest_step('entries.started_at') }} < spans.ended_at
            and coalesce(entries.ended_at, entries.started_at + interval 20 minute) > spans.started_at
        )
    )

    group by all

),

described as (

    select
        spans.*,
        if(spans.cause in ('fault', 'repair', 'maintenance', 'requested stop'), reason.component, null) as component,
        case
            when reason.cause is not null then reason.cause_by
            when spans.cause != 'unexplained stop' then 'signals'
        end as cause_by,
        coalesce(
            nullif(reason.iec_category, 'information unavailable'),
            case
                when reason.cause = 'environment' then 'out of environmental specification'
                when spans.cause = 'repair' and (reason.cause_by != 'work order' or alarm.cause in ('maintenance', 'requested stop'))
                    then 'planned corrective action'
                when spans.cause in ('fault', 'repair', 'unexplained stop') then 'forced outage'
                when spans.cause = 'maintenance' then 'scheduled maintenance'
                when spans.cause in ('requested stop', 'curtailment') then 'requested shutdown'
                when spans.cause in ('storm', 'icing') then 'out of environmental specification'
                when spans.cause = 'grid' then 'out of electrical specification'
            end
        ) as iec_category,
        alarm.started_at as alarm_at,
        alarm.code as alarm_code,
        alarm.text as alarm_message,
        alarm.template as alarm_template,
        standstills.is_ongoing and spans.ended_at = standstills.standstill_until as is_ongoing

    from spans
    inner join {{ ref('int_standstills') }} as standstills using (turbine_id, standstill_from)
    left join entries as reason on spans.standstill_from = reason.standstill_from and spans.entry_id = reason.entry_id
    left join entries as alarm on spans.standstill_from = alarm.standstill_from and spans.alarm_id = alarm.entry_id

),

-- A fault and the repair that follows it are one failure, and so are all stops for one entry of the logs.
failures as (

    select turbine_id, started_at, max(started_at) filter (where is_new) over in_order as failure_started_at
    from (
        select
            *,
            not coalesce(
                entry_id = lag(entry_id) over in_order
                or (standstill_from = lag(standstill_from) over in_order and 'fault' in (cause, lag(cause) over in_order)),
                false
            ) as is_new

        from spans
        where cause in ('fault', 'repair')
        window in_order as (partition by turbine_id order by started_at)
    )
    window in_order as (partition by turbine_id order by started_at)

)

select
    turbine_id,
    started_at,
    ended_at,
    cause,
    iec_category,
    component,
    {{ steady_round('lost_mwh', 3) }} as lost_mwh,
    round(({{ steady_round('lost_mwh', 3) }}) * {{ setting('energy_price_eur_mwh') }}) as lost_eur,
    round(hours, 3) as hours,
    round(hours_without_data, 3) as hours_without_data,
    round(unvalued_hours, 3) as unvalued_hours,
    list_contains({{ setting('downtime_causes') }}, cause) as is_downtime,
    is_ongoing,
    cause_by,
    alarm_at,
    alarm_code,
    alarm_message,
    alarm_template,
    work_orders,
    failure_started_at

from described
left join work_done using (turbine_id, started_at)
left join failures using (turbine_id, started_at)

order by turbine_id, started_at
