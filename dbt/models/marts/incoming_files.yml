models:
  - name: incoming_files
    description: One row per kind of data and file in incoming/, and how reading it went.
    data_tests:
      - is_sound:
          name: incoming_files_is_sound
          arguments:
            grain: [kind, path]
    columns:
      - name: kind
        description: scada, alarms, work_orders or measurements. One archive can hold several kinds.
      - name: path
        description: The file, relative to incoming/.
      - name: status
        description: loaded or refused.
      - name: rows
        description: Its rows in use. For a refused file, those of its last readable version.
      - name: first_at
        description: The earliest time in them.
      - name: last_at
        description: The latest.
      - name: problem
        description: Why it was refused.
      - name: unread_columns
        description: Of a SCADA file, the columns of numbers that no signal reads, as a JSON list.
      - name: notes
        description: Which of its rows were skipped, and why.
