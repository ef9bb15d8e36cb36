with

months as (

    select
        turbine_id,
        month,
        sum(hours) as all_hours,
        coalesce(sum(hours) filter (where cause != 'no data'), 0) as known_hours,
        coalesce(sum(hours) filter (where is_downtime), 0) as down_hours,
        coalesce(sum(unvalued_hours) filter (where is_downtime), 0) as unvalued_down_hours,
        -- A lone turbine without an anemometer cannot tell a stop from a calm.
        coalesce(sum(hours) filter (where cause = 'idle or stopped'), 0) <= 0.02 * known_hours as are_stops_known,
        sum(produced_mwh) as produced_mwh,
        if(down_hours = 0, 0, sum(lost_mwh) filter (where is_downtime)) as stop_loss_mwh,
        sum(lost_mwh) as lost_mwh

    from {{ ref('energy_losses') }}
    group by turbine_id, month

)

select
    turbine_id,
    month,
    if(are_stops_known, {{ steady_round("1 - down_hours / nullif(known_hours, 0)", 5) }}, null) as time_availability,
    case
        when are_stops_known and unvalued_down_hours <= 0.1 * down_hours
            then {{ steady_round("produced_mwh / nullif(produced_mwh + stop_loss_mwh, 0)", 5) }}
    end as energy_availability,
    {{ steady_round("known_hours / all_hours", 5) }} as known_share,
    {{ steady_round("known_hours", 3) }} as known_hours,
    {{ steady_round("down_hours", 3) }} as down_hours,
    {{ steady_round("produced_mwh", 3) }} as produced_mwh,
    {{ steady_round("if(known_hours > 0 and are_stops_known, stop_loss_mwh, null)", 3) }} as stop_loss_mwh,
    {{ steady_round("lost_mwh", 3) }} as lost_mwh

from months

order by turbine_id, month
