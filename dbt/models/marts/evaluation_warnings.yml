models:
  - name: evaluation_warnings
    description: One row per warning in the judged period, with its verdict.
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
        description: true, repeat, late, false, other or unjudged.
      - name: is_provisional
        description: False so far, but a failure after the period's end could still make it true.
      - name: failed_at
        description: The failure that it anticipated or was late for.
