models:
  - name: evaluation_failures
    description: >-
      One row per method and failure: caught or missed.
    data_tests:
      - is_sound:
          name: evaluation_failures_is_sound
          arguments:
            grain: [method, turbine_id, component, failed_at]
            rules:
              - is_anticipated = coalesce(lead_days between 2 and 60, false)
    columns:
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: failed_at
        description: The work order's start.
      - name: description
        description: Its text.
      - name: is_anticipated
        description: Whether a warning came 2 to 60 days ahead.
      - name: warning_id
        description: The first such warning.
      - name: raised_at
        description: When it was raised.
      - name: lead_days
        description: Whole days from it to the failure.
      - name: savings_eur
        description: What the warning saves, or minus the replacement if missed.
