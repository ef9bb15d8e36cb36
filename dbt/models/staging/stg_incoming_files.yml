models:
  - name: stg_incoming_files
    description: >-
      One row per kind of data and file in incoming/, and how reading it went. The columns are described in the mart incoming_files.
