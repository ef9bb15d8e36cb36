select * from {{ source('lake', 'sparse_signals') }}
