with

timed_rows as not materialized (

    select * from {{ ref('int_energy_bins') }} where ts is not null

),

data_end as (

    select greatest(max(ts) + interval 10 minute, (select max(data_until) from {{ ref('stg_farm_facts') }})) as data_until
    from timed_rows

),

pauses as (

    select
        turbine_id,
        ts + interval 10 minute as started_at,
        lead(ts) over (partition by turbine_id order by ts) as resumed_at,
        wind_ms as wind_before_ms

    from timed_rows
    where is_producing
    qualify ends_run

    union all

    -- A turbine's data may begin while it stands.
    select turbine_id, min(ts), min(ts) filter (where is_producing), null
    from timed_rows
    group by turbine_id

),

standstills as (

    select turbine_id, started_at, coalesce(resumed_at, data_until) as ended_at, resumed_at, wind_before_ms
    from pauses
    cross join data_end
    where started_at < coalesce(resumed_at, data_until)

),

winds as (

    select
        standstills.turbine_id,
        standstills.started_at,
        true as has_wind,
        min(ts) filter (where wind_ms >= {{ ample_wind_ms() }}) as ample_wind_at,
        min(ts) filter (where wind_ms < {{ setting('restart_wind_ms') }}) as restart_wind_at

    from (from timed_rows where not is_producing and cause not in ('low wind', 'idle or stopped')) as windy
    asof join standstills on windy.turbine_id = standstills.turbine_id and windy.ts >= standstills.started_at
    group by all

)

select
    turbine_id,
    started_at as standstill_from,
    ended_at as standstill_until,
    resumed_at is null as is_ongoing,
    coalesce(has_wind, false) as has_wind,
    wind_before_ms,
    ample_wind_at,
    restart_wind_at

from standstills
left join winds using (turbine_id, started_at)
