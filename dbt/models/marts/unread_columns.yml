models:
  - name: unread_columns
    description: One row per column of numbers in the SCADA files that no signal reads.
    data_tests:
      - is_sound:
          name: unread_columns_is_sound
          arguments:
            grain: [column_name]
    columns:
      - name: column_name
        description: As the files spell it.
      - name: path
        description: The earliest file that has it, relative to incoming/.
      - name: first_at
        description: The first time in that file.
      - name: last_at
        description: The last time in any file that has it.
      - name: is_new
        description: Whether it has appeared in the last 90 days, or just as a signal that is still absent went missing.
