{# For each kind of availability: the causes that count against it, and those whose stops are left out of the time. #}
{% set kinds = {
    'contractual': ("is_downtime", "is_excluded"),
    'technical': ("cause in ('fault', 'repair', 'unexplained stop')", "cause = 'maintenance'"),
    'operational': ("cause not in ('underperformance', 'starting', 'low wind', 'idle or stopped', 'no data')", "false"),
} %}

with

months as (

    select
        turbine_id,
        month,
        sum(hours) as all_hours,
        coalesce(sum(hours) filter (where cause != 'no data'), 0) as known_hours,
        coalesce(sum(hours) filter (where cause = 'idle or stopped'), 0) as unclear_hours,
        sum(stopped_hours) + coalesce(sum(hours) filter (where cause = 'low wind'), 0) as standing_hours,
        sum(produced_mwh) as produced_mwh,
        sum(lost_mwh) as lost_mwh
        {%- for kind, (counts, is_left_out) in kinds.items() %},
        coalesce(sum(stopped_hours) filter (where {{ counts }}), 0) as {{ kind }}_down_hours,
        known_hours - coalesce(sum(stopped_hours) filter (where {{ is_left_out }}), 0) as {{ kind }}_hours,
        if(bool_or({{ counts }}), sum(lost_mwh) filter (where {{ counts }}), 0) as {{ kind }}_loss_mwh,
        coalesce(sum(unvalued_hours) filter (where {{ counts }}), 0)
            <= greatest(0.1 * sum(hours) filter (where {{ counts }}), 0.002 * known_hours) as is_{{ kind }}_loss_known
        {%- endfor %}

    from (select *, list_contains({{ setting('excluded_causes') }}, cause) as is_excluded from {{ ref('energy_losses') }})
    group by turbine_id, month

),

-- The possible energy is summed independently of the causes, so that a test can compare it with the sum of the losses.
possible as (

    select turbine_id, strftime(month_start, '%Y-%m') as month, sum(possible_kw) / 6000 as possible_mwh
    from (
        select turbine_id, month_start, coalesce(possible_kw, total_kw) as possible_kw
        from {{ ref('int_possible_energy') }}
        union all
        select turbine_id, date_trunc('month', ts), coalesce(lost_kw, 0)
        from {{ ref('int_stop_rows') }}
        where not has_data
    )
    group by turbine_id, month_start

),

judged as (

    select
        *,
        all_hours - known_hours as missing_hours,
        case
            when known_hours = 0 then 'no data'
            -- A lone turbine without an anemometer cannot tell a stop from a calm.
            when unclear_hours > 0.02 * known_hours then 'no wind speed to tell stops from calms'
            -- Some exports leave out the rows without power, so their stops are hidden in the gaps.
            when missing_hours >= 24 and standing_hours < 0.02 * missing_hours then 'the data holds only producing rows'
            when known_hours < {{ setting('min_known_share') }} * all_hours then 'too little data'
        end as unknown_because

    from months
    left join possible using (turbine_id, month)

),

figures as (

    select
        *
        {%- for kind in kinds %},
        case when unknown_because is null
            then {{ steady_round("1 - " ~ kind ~ "_down_hours / nullif(" ~ kind ~ "_hours, 0)", 5) }}
        end as {{ kind }}_time_availability,
        case when unknown_because is null and is_{{ kind }}_loss_known
            then {{ steady_round("produced_mwh / nullif(produced_mwh + " ~ kind ~ "_loss_mwh, 0)", 5) }}
        end as {{ kind }}_energy_availability
        {%- endfor %}

    from judged

)

select
    turbine_id,
    month,
    contractual_time_availability as time_availability,
    contractual_energy_availability as energy_availability,
    {{ steady_round("known_hours / all_hours", 5) }} as known_share,
    {{ steady_round("known_hours", 3) }} as known_hours,
    {{ steady_round("contractual_down_hours", 3) }} as down_hours,
    {{ steady_round("produced_mwh", 3) }} as produced_mwh,
    case when known_hours > 0 and unclear_hours <= 0.02 * known_hours
        then {{ steady_round("contractual_loss_mwh", 3) }}
    end as stop_loss_mwh,
    {{ steady_round("lost_mwh", 3) }} as lost_mwh,
    {{ steady_round("possible_mwh", 3) }} as possible_mwh,
    technical_time_availability,
    technical_energy_availability,
    operational_time_availability,
    operational_energy_availability,
    unknown_because,
    {{ steady_round("all_hours", 3) }} as period_hours,
    {{ steady_round("contractual_hours", 3) }} as contractual_hours,
    {{ steady_round("technical_hours", 3) }} as technical_hours,
    {{ steady_round("known_hours - operational_down_hours", 3) }} as up_hours,
    {{ steady_round("technical_loss_mwh", 3) }} as technical_loss_mwh,
    {{ steady_round("operational_loss_mwh", 3) }} as operational_loss_mwh

from figures

order by turbine_id, month
