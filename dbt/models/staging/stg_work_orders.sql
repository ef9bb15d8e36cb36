select * from {{ source('lake', 'work_orders') }}
