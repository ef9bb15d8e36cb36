models:
  - name: alarms
    description: One row per entry of the alarm log.
    config:
      materialized: incremental
      meta: {redo_by: started_at}
    data_tests:
      - is_sound:
          name: alarms_is_sound
          arguments:
            rules:
              - turbine_id is not null
              - started_at is not null
              - category in ('routine', 'requested_stop', 'warning', 'fault', 'unclassed')
    columns:
      - name: turbine_id
        description: The turbine.
      - name: started_at
        description: When the alarm came.
      - name: ended_at
        description: When it was reset. Null where the log does not say.
      - name: message
        description: The log's text.
      - name: component
        description: The component, by the rules, the log's own column or the message's words.
      - name: code
        description: The vendor's code.
      - name: template
        description: The message without its numbers.
      - name: category
        description: routine, requested_stop, warning (a minor alarm) or fault. It is unclassed if nothing shows which.
      - name: episode_started_at
        description: >-
          When this episode began. Repeats of one template in quick succession on one turbine are one episode.
      - name: classed_by
        description: >-
          What decided the category: rule, status (the vendor's), words (of the message), or stop (such alarms usually
          stop a turbine in good wind). Null if it is unclassed.
      - name: iec_category
        description: The export's own IEC 61400-26-1 category, as written there. Null where it has none.
      - name: cause
        description: The reason for a stop that your alarm rules give. Null where none does.
      - name: stop_cause
        description: >-
          Why this alarm stops a turbine. It is one of the causes in energy_losses, or environment for weather that the
          log does not name. Null if only the alarm's category is known.
      - name: stop_cause_by
        description: >-
          What decided stop_cause: rule, iec category or words.
      - name: stop_iec_category
        description: The category of IEC 61400-26-1 for its stops, where the export or the words give one.
