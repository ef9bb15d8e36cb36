select * from {{ source('lake', 'reference_sets') }}
