select * from {{ ref('stg_warning_reviews') }}
