models:
  - name: stg_scada_raw
    description: >-
      One row per turbine and time, as read, in canonical names and units. The columns are described in the mart
      scada_raw.
