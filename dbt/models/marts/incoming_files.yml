models:
  - name: incoming_files
    description: One row per file in incoming/, and how reading it went.
    data_tests:
      - is_sound:
          name: incoming_files_is_sound
          arguments:
            grain: [path]
    columns:
      - name: path
        description: The file.
