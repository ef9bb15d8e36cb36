models:
  - name: stg_turbine_register
    description: The columns are described in the mart turbine_register.
