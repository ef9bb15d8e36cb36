models:
  - name: alarm_weeks
    description: >-
      One row per turbine, component and week: alarms and the downtime that they record. The figures are null, not zero,
      in a week without a log.
    data_tests:
      - is_sound:
          name: alarm_weeks_is_sound
          arguments:
            grain: [turbine_id, component, week]
            rules:
              - downtime_hours between 0 and 168
              - fault_downtime_hours <= downtime_hours
    columns:
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component; other for entries that name none.
      - name: week
        description: The week's Monday, UTC.
      - name: has_log
        description: Whether a log covers any of this week for the turbine.
      - name: logged_days
        description: How many of the 7 days it covers.
      - name: entries
        description: All entries that started in the week, routine ones too.
      - name: warning_alarms
        description: Entries classed as warning.
      - name: fault_alarms
        description: Entries classed as fault.
      - name: requested_stops
        description: Entries classed as requested stop.
      - name: alarm_episodes
        description: Faults and minor alarms. Repeats in quick succession count once.
      - name: stops_without_end
        description: Faults and requested stops that have no end in the log. They are not included in downtime_hours.
      - name: downtime_hours
        description: Hours in faults and requested stops. An overlap counts once, for the stop that came first.
      - name: fault_downtime_hours
        description: The part of that in faults.

unit_tests:
  - name: downtime_splits_at_monday_and_no_log_is_not_zero
    description: Two stops overlap across midnight. The third week is logged and quiet; the fourth has no log.
    model: alarm_weeks
    overrides:
      macros:
        components: select 'gearbox' as component
    given:
      - input: ref('turbine_status')
        rows: [{turbine_id: T1, first_ts: 2020-01-06, last_ts: 2020-01-28}]
      - input: ref('stg_alarm_log_days')
        rows: [{day: 2020-01-12}, {day: 2020-01-13}, {day: 2020-01-14}, {day: 2020-01-20}]
      - input: ref('alarms')
        format: csv
        rows: |
          turbine_id,component,category,started_at,ended_at,episode_started_at
          T1,gearbox,fault,2020-01-12 22:00:00,2020-01-13 03:00:00,2020-01-12 22:00:00
          T1,gearbox,requested_stop,2020-01-13 01:00:00,2020-01-13 04:00:00,2020-01-13 01:00:00
          T1,gearbox,fault,2020-01-14 10:00:00,,2020-01-14 10:00:00
          T1,gearbox,fault,2020-01-14 10:01:00,,2020-01-14 10:00:00
          T1,gearbox,routine,2020-01-14 12:00:00,2020-01-14 13:00:00,2020-01-14 12:00:00
    expect:
      format: csv
      rows: |
        week,logged_days,entries,fault_alarms,alarm_episodes,stops_without_end,downtime_hours,fault_downtime_hours
        2020-01-06,1,1,1,1,0,2,2
        2020-01-13,2,4,2,1,2,4,3
        2020-01-20,1,0,0,0,0,0,0
        2020-01-27,0,,,,,,
