with

tallies as (

    select
        method,
        turbine_id,
        model_id,
        fitted_in,
        unnest(from_json(
            reference,
            '[{"component": "varchar", "reason": "varchar", "rows": "bigint",
               "first_ts": "timestamp", "last_ts": "timestamp"}]'
        )) as tally

    from {{ ref('stg_models') }}

    where reference is not null

)

select
    method,
    turbine_id,
    model_id,
    fitted_in,
    tally.component,
    tally.reason,
    tally.reason = 'used' as is_used,
    sum(tally['rows'])::bigint as row_count,
    min(tally.first_ts) as first_ts,
    max(tally.last_ts) as last_ts

from tallies

group by all
order by all
