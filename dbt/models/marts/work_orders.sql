select * from {{ ref('stg_work_orders') }}
