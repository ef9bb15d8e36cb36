select * from {{ ref('stg_evaluation_failures') }}
