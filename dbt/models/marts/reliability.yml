models:
  - name: reliability
    description: >-
      One row per turbine, month and component. A failure is a fault stop or a repair, or a fault with the repair that
      follows it. It counts, with all its hours, in the month in which it began. Unexplained stops are not counted.
    config:
      meta: {key: [turbine_id, month, component]}
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: The month, as 2024-01.
      - name: component
        description: The component of the repair's work order, or else of the fault's alarm.
      - name: failures
        description: How many began in the month.
      - name: up_hours
        description: >-
          The turbine's known time outside all stops, the same for each component. Null where the month has no
          availability.
      - name: repair_hours
        description: The time for which the failures stopped the turbine, so far.
      - name: mtbf_hours
        description: Mean time between failures, up_hours / failures.
      - name: mttr_hours
        description: Mean time to repair, repair_hours / failures. It includes the wait for a crew or a part.
      - name: lost_mwh
        description: The energy that the failures cost.
