select * from {{ ref('stg_evaluation_warnings') }}
