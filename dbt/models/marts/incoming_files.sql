select * from {{ ref('stg_incoming_files') }}
