select * from {{ source('lake', 'evaluation_curve') }}
