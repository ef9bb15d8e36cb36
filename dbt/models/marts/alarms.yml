models:
  - name: alarms
    description: One row per entry of the alarm log.
    data_tests:
      - is_sound:
          name: alarms_is_sound
          arguments:
            rules:
              - turbine_id is not null
              - started_at is not null
              - category in ('routine', 'requested_stop', 'warning', 'fault')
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
        description: The component, by the profile's rules.
      - name: code
        description: The vendor's code.
      - name: template
        description: The message without its numbers.
      - name: category
        description: routine, requested_stop, warning or fault, by the profile's rules.
      - name: episode_started_at
        description: Shared by the entries of one flood of a template on a turbine.
