with

files as (

    select * from {{ ref('stg_incoming_files') }} where kind = 'scada'

),

named as (

    select unnest(from_json(unread_columns, '["VARCHAR"]')) as column_name, path, first_at, last_at from files

),

spans as (

    select column_name, arg_min(path, (first_at, path)) as path, min(first_at) as first_at, max(last_at) as last_at
    from named
    group by all

)

select
    *,
    coalesce(
        first_at > (select min(first_at) from files) + interval 1 day
        and last_at > (select max(last_at) from files) - interval {{ var('evidence_days') }} day
        and (
            first_at > (select max(last_at) from files) - interval {{ var('new_column_days') }} day
            -- It may be the new name of a signal that is still lost.
            or exists (
                from {{ ref('sensor_health') }}
                where is_current and finding = 'absent' and abs(date_diff('day', since, first_at)) <= 2
            )
        ),
        false
    ) as is_new

from spans

order by column_name
