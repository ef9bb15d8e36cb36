models:
  - name: models
    description: >-
      One row per method, turbine and month: the model in force.
    data_tests:
      - is_sound:
          name: models_is_sound
          arguments:
            grain: [method, turbine_id, month]
            rules:
              - status = 'transferred' or fitted_in <= month
    columns:
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: month
        description: The month, as 2017-06.
      - name: status
        description: fitted, kept (an earlier model stays), transferred (from another farm) or skipped (there is none).
      - name: reason
        description: Why a fit that was due did not happen.
      - name: model_id
        description: A hash of all that the model was fitted from.
      - name: fitted_in
        description: The month at whose start the model was fitted.
      - name: path
        description: The model's file, relative to the farm folder.
