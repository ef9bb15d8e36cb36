models:
  - name: case_events
    description: One row per action on a warning, acknowledgements and dismissals included. New in 0.3.
    columns:
      - name: event_id
        description: The name of its file in the journal.
      - name: warning_id
        description: As in cases.
      - name: happened_at
        description: When it was recorded.
      - name: author
        description: Who did it.
      - name: action
        description: >-
          One or more of acknowledged, dismissed, noted, assigned, unassigned, due_date_set, due_date_removed,
          outcome_given and outcome_taken_back.
      - name: summary
        description: The same in words.
      - name: note
        description: The author's note.
      - name: assignee
        description: The assignee that it set.
      - name: due_on
        description: The due date that it set.
      - name: outcome
        description: The outcome that it gave.
      - name: applies_from
        description: The end of the farm's data when it gave that outcome.
