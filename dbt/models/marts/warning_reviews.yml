models:
  - name: warning_reviews
    description: One row per acknowledgement or dismissal, earlier ones too.
    columns:
      - name: warning_id
        description: The warning's stable id.
      - name: review_status
        description: acknowledged or dismissed.
      - name: review_note
        description: The note.
      - name: reviewer
        description: Who gave it.
      - name: reviewed_at
        description: When.
      - name: reviewed_severity
        description: The warning's peak severity at that time.
      - name: has_lapsed
        description: Whether the warning has since grown more severe than that. A dismissal then no longer counts.
