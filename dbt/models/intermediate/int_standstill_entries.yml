models:
  - name: int_standstill_entries
    description: >-
      One row per standstill and alarm or work order that touches it.
