models:
  - name: cases
    description: One row per warning that someone has acted on, with its present state. New in 0.3.
    data_tests:
      - is_sound:
          name: cases_is_sound
          arguments:
            grain: [warning_id]
            rules:
              - (outcome is null) = (outcome_applies_from is null)
    columns:
      - name: warning_id
        description: The id that the warning has now. If the warning is gone, the id that it had.
      - name: assignee
        description: Who deals with it.
      - name: due_on
        description: By when.
      - name: outcome
        description: confirmed, fixed, normal or sensor_is_sound.
      - name: is_open
        description: >-
          Whether the case still needs work. That is so while its warning is open, or while it has an assignee or a due
          date but no outcome. A dismissed case is not open.
      - name: outcome_applies_from
        description: The end of the farm's data when the outcome was given.
      - name: is_closed_by_outcome
        description: Whether the outcome closes the warning.
      - name: review_status
        description: acknowledged or dismissed, by the latest review.
      - name: review_note
        description: That review's note.
      - name: reviewer
        description: Who gave it.
      - name: reviewed_at
        description: When.
      - name: is_dismissed
        description: Whether the latest review dismissed it, and that still holds.
      - name: dismissal_has_lapsed
        description: Whether it was dismissed, and has since grown more severe or been confirmed or fixed.
      - name: last_note
        description: The latest note. case_events has all of them.
      - name: opened_at
        description: The time of the first action.
      - name: last_event_at
        description: The time of the latest action.
      - name: event_count
        description: How many actions there have been.
