models:
  - name: evaluation_warnings
    description: One row per warning in the judged period, with its verdict.
    config:
      meta: {key: [warning_id]}
    columns:
      - name: method
        description: The method.
      - name: warning_id
        description: The warning's stable id.
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: raised_at
        description: When it was raised.
      - name: verdict
        description: true, repeat, late, false, other or unjudged, by the work orders alone.
      - name: is_provisional
        description: False so far, but a failure after the period's end could still make it true.
      - name: failed_at
        description: The failure that it anticipated or was late for.
      - name: outcome
        description: The outcome of its case. New in 0.3.
      - name: verdict_with_outcome
        description: >-
          The verdict to show. It is confirmed in place of false, other or unjudged if the outcome is confirmed or
          fixed. New in 0.3.
