models:
  - name: stg_work_orders
    description: One row per work order. The columns are described in the mart work_orders.
