models:
  - name: method_status
    description: >-
      One row per method that has run and turbine: whether it scores the turbine, and why not.
    data_tests:
      - is_sound:
          name: method_status_is_sound
          arguments:
            grain: [method, turbine_id]
    columns:
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: status
        description: scored, no indicators (there is a model, but it gave nothing) or skipped (there is no model).
      - name: reason
        description: Why the latest month's fit did not happen.
      - name: scored_from
        description: The first indicator.
      - name: scored_until
        description: The last indicator.
      - name: model_id
        description: The model in force in the latest month.
      - name: fitted_in
        description: The month at whose start the model was fitted.
      - name: is_lead_method
        description: Whether this is the lead method, whose warnings are announced and fill fleet_health.
