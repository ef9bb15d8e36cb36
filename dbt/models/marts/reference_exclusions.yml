models:
  - name: reference_exclusions
    description: >-
      One row per turbine, period, component and reason: what models were told not to learn from. A period appears again
      if its end became known later.
    columns:
      - name: turbine_id
        description: The turbine.
      - name: started_at
        description: The period's start.
      - name: ended_at
        description: Its end.
      - name: component
        description: The suspect component. Null for the whole turbine.
      - name: reason
        description: work_order, before_work_order, fault_alarm, or a case's outcome, which is confirmed, fixed or normal.
      - name: first_month
        description: The first month whose models knew of it.
      - name: last_month
        description: The last such month.
