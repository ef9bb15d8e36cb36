data_tests:
  - name: hours_and_losses_add_up
    description: >-
      For each turbine and month, the hours of all causes add up to the month, and the losses to the possible energy
      less the produced. The first and the last month reach from the turbine's first row to the end of the farm's data.
    config:
      meta: {dagster: {ref: {name: availability}}}
