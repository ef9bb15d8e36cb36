models:
  - name: int_stop_rows
    description: >-
      One row per turbine and 10 minutes of a stop, with its cause and lost power, also where the data has a gap. It
      also holds, without a stop_started_at, the rows in good wind for which the log says that the turbine was waiting
      or starting.
