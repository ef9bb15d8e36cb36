select * from {{ ref('stg_alarms') }}

{% if is_incremental() %}
where started_at >= {{ redone_from() }}
{% endif %}
