select * from {{ ref('stg_scada_clean') }}

{% if is_incremental() %}
where ts >= {{ redone_from() }}
{% endif %}
