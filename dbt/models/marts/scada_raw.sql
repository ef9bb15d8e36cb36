select * from {{ ref('stg_scada_raw') }}
