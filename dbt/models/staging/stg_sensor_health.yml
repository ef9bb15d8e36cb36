models:
  - name: stg_sensor_health
    description: The columns are described in the mart sensor_health.
