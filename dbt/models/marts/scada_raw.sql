select * from {{ ref('stg_scada_raw') }}

{% if is_incremental() %}
where ts >= {{ redone_from() }}
{% endif %}
