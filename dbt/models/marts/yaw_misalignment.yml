models:
  - name: yaw_misalignment
    description: >-
      One row per turbine: the misalignment that its last 365 days show, even if it was there from the first day.
      It raises no warning.
    data_tests:
      - is_sound:
          name: yaw_misalignment_is_sound
          arguments:
            grain: [turbine_id]
            rules:
              - status = 'cannot tell' or (misalignment_deg is not null and uncertainty_deg is not null)
    columns:
      - name: turbine_id
        description: The turbine.
      - name: misalignment_deg
        description: The vane reading at which power is highest, less the usual reading. Null if the data shows none.
      - name: uncertainty_deg
        description: Half of its 95% interval, from the scatter between weeks. It leaves out errors that all weeks share.
      - name: status
        description: misaligned, aligned or cannot tell.
      - name: reason
        description: Why, as a sentence.
      - name: steepness
        description: Power falls off with the cosine of the vane's reading to this power. Yaw alone gives about 2.
      - name: readings
        description: The 10-minute rows that it rests on.
