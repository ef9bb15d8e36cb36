models:
  - name: reference_sets
    description: >-
      One row per fitted model, component and reason: the SCADA rows that it learnt from, and those left out.
    data_tests:
      - is_sound:
          name: reference_sets_is_sound
          arguments:
            rules:
              - reason is not null
              - row_count >= 0
    columns:
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: model_id
        description: The model, as in models.
      - name: fitted_in
        description: The month at whose start the model was fitted.
      - name: component
        description: The component whose part of the model this is. Null for the whole model.
      - name: reason
        description: Why the rows were left out, or used.
      - name: is_used
        description: Whether the model learnt from them.
      - name: row_count
        description: How many rows.
      - name: first_ts
        description: The first of them.
      - name: last_ts
        description: The last of them.
