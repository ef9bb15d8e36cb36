select * from {{ ref('stg_scada_clean') }}
