select * from {{ ref('stg_indicators') }}

{% if is_incremental() %}
where ts >= {{ redone_from() }}
{% endif %}
