models:
  - name: work_orders
    description: One row per work order.
    data_tests:
      - is_sound:
          name: work_orders_is_sound
          arguments:
            rules:
              - turbine_id is not null
              - started_at is not null
    columns:
      - name: turbine_id
        description: The turbine.
      - name: started_at
        description: When the failure was recorded or the work began.
      - name: ended_at
        description: When it ended, if known.
      - name: component
        description: The component.
      - name: description
        description: The logbook's text.
      - name: kind
        description: corrective, preventive or inspection. Only corrective work counts as a failure.
      - name: is_assumed
        description: >-
          True if the order is only assumed to be a repair, because nothing shows its kind or because its text says that
          the repair is still to come. It counts as a failure, but closes no warning.
