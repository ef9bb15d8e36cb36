select
    warning_id,
    status as review_status,
    note as review_note,
    reviewer,
    reviewed_at,
    reviewed_severity,
    has_lapsed

from {{ source('lake', 'warning_reviews') }}
