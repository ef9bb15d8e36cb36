models:
  - name: int_possible_energy
    description: >-
      The rows of int_energy_bins, with the power that the turbine could have made in them, by its own power curve of
      the twelve months before. possible_kw is null where nothing tells.
