with

days as (

    select
        *,
        epoch(ts - lag(ts) over (partition by turbine_id, signal order by ts)) / 86400 as step_days

    from {{ ref('measurement_indicators') }}

),

judged as (

    select
        turbine_id,
        signal,
        max(ts) as last_day_end,
        max(ts) filter (where value is not null) as judged_at,
        arg_max(value > threshold, ts) filter (where value is not null) as is_beyond,
        arg_max_null(caveat, ts) filter (where caveat is distinct from 'standstill') as caveat,
        arg_max(is_above_peers, ts) filter (where peer_reading is not null) as is_above_peers,
        -- Exports come some weeks late, and a calm week gives no reading.
        to_days(ceil(greatest(21, coalesce(2 * median(step_days), 180)))::int) as valid_for

    from days
    group by all

),

signals as (

    select
        turbine_id,
        signal,
        any_value(component) as component,
        any_value(label) as label,
        any_value(unit) as unit,
        count(*) as readings,
        max(ts) as last_at,
        arg_max(value, ts) as last_value

    from {{ ref('measurements') }}
    where is_valid
    group by all

),

findings as (

    select
        signals.*,
        'measurements' as source,
        judged.judged_at,
        now,
        case
            when judged.signal is null
                then {
                    'status': 'not judged',
                    'reason': 'is not judged. Either it says nothing about a part''s condition, or the turbine has no SCADA data, or the day of its first reading is not over yet'
                }
            when last_day_end < now - valid_for
                then { 'status': 'no recent reading', 'reason': 'has had no reading since ' || strftime(last_at, '%Y-%m-%d') }
            when caveat = 'no_signal'
                then { 'status': 'no recent reading', 'reason': 'reads almost nothing while the turbine runs. Check its sensor' }
            when is_beyond and caveat is null
                then { 'status': 'beyond limit', 'reason': 'is beyond its limit' }
            when is_above_peers
                then { 'status': 'above peers', 'reason': 'is far above that of the other turbines' }
            when caveat = 'learning' or judged.judged_at is null
                then {
                    'status': 'too sparse',
                    'reason': 'has too few readings to be judged' || if(judged.judged_at is null, '', ' since the work on the part')
                }
            when judged.judged_at < now - valid_for
                then { 'status': 'no recent reading', 'reason': 'has lately been read only at standstill' }
            else { 'status': 'within limits', 'reason': 'is within its limit' }
        end as finding

    from signals
    left join judged using (turbine_id, signal)
    cross join (select max(judged_at) as now from {{ ref('stg_farm_facts') }})

    union all by name

    select
        *,
        'scada' as source,
        {
            'status': 'too sparse',
            'reason': 'has too few values a day to be judged as SCADA. Move it to incoming/measurements/'
        } as finding

    from {{ ref('stg_sparse_signals') }}
    anti join signals using (turbine_id, signal)

)

select
    turbine_id,
    signal,
    source,
    component,
    label,
    unit,
    readings,
    last_at,
    last_value,
    judged_at,
    finding.status,
    'The ' || coalesce(nullif(label, ''), signal) || ' ' || finding.reason || '.' as reason,
    -- A signal that has not been measured for over a year no longer counts as missing.
    source = 'scada' or (finding.status = 'no recent reading' and judged_at is not null and last_at > now - interval 365 day)
        as is_blind_spot

from findings

order by turbine_id, signal
