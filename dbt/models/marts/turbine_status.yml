models:
  - name: turbine_status
    description: >-
      One row per turbine: whether it still reports, whether it runs, and which sensors it has lost. The turbines are
      those that farm.toml lists, or else all that the data names.
    data_tests:
      - is_sound:
          name: turbine_status_is_sound
          arguments:
            grain: [turbine_id]
    columns:
      - name: turbine_id
        description: The turbine.
      - name: status
        description: reporting, not reporting (silent for longer than stale_after_hours) or no data (it never reported).
      - name: silent_hours
        description: Hours from the end of its last row to judged_at in farm_facts.
      - name: first_ts
        description: Its first SCADA row.
      - name: last_ts
        description: Its last SCADA row that has a valid value.
      - name: last_usable_ts
        description: The last such row that methods may use.
      - name: last_operating_state
        description: Its state at last_ts.
      - name: scada_rows
        description: All its SCADA rows.
      - name: last_production_ts
        description: Its last row with power above zero.
      - name: is_standing
        description: >-
          Whether it has since had no power through 3 hours of good wind, as its own anemometer or the other turbines
          show.
      - name: standing_since
        description: When that began.
      - name: standing_alarm
        description: The first fault, or else requested stop, logged since its last production.
      - name: lost_signals
        description: The sensors that cannot be believed on its latest day; see sensor_health.
      - name: lost_since
        description: The earliest day on which one of them went bad.
      - name: new_unread_columns
        description: Columns that have lately appeared in the farm's files and that no signal reads; see unread_columns.

unit_tests:
  - name: silence_is_measured_against_judged_at
    description: Also when the whole farm is silent, so that data_until moves no more.
    model: turbine_status
    given:
      - input: ref('scada_clean')
        format: sql
        rows: |
          select turbine_id, ts::timestamp as ts, true as is_usable, 'idle' as operating_state, '' as reasons, wind,
              null::double as active_power_kw
          from (values
              ('at the limit', '2020-01-07 23:50', 2.0),
              ('silent', '2020-01-07 23:40', 2.0),
              ('empty rows', '2020-01-01 00:00', 2.0),
              ('empty rows', '2020-01-09 23:50', null)
          ) as scada (turbine_id, ts, wind)
      - input: ref('stg_alarms')
        rows: []
      - input: ref('sensor_health')
        rows: []
      - input: ref('unread_columns')
        rows: []
      - input: ref('stg_work_orders')
        rows: [{turbine_id: logbook only}]
      - input: ref('stg_farm_facts')
        rows: [{data_until: 2020-01-08, judged_at: 2020-01-10, stale_after_hours: 48}]
    expect:
      rows:
        - {turbine_id: at the limit, status: reporting}
        - {turbine_id: silent, status: not reporting}
        - {turbine_id: empty rows, status: not reporting}
        - {turbine_id: logbook only, status: no data}

  - name: the_chosen_turbines_show_and_no_others
    model: turbine_status
    given:
      - input: ref('scada_clean')
        rows: []
      - input: ref('stg_alarms')
        rows: [{turbine_id: left out}]
      - input: ref('sensor_health')
        rows: []
      - input: ref('unread_columns')
        rows: []
      - input: ref('stg_work_orders')
        rows: []
      - input: ref('stg_farm_facts')
        format: sql
        rows: select ['in no file'] as chosen_turbines, null::timestamp as judged_at, 48 as stale_after_hours
    expect:
      rows:
        - {turbine_id: in no file, status: no data}

  - name: a_turbine_stands_when_it_has_no_power_in_good_wind
    model: turbine_status
    given:
      - input: ref('scada_clean')
        format: sql
        rows: |
          select
              turbine_id, ts, true as is_usable, '' as reasons,
              if(ts < '2020-01-01 06:00' or turbine_id like 'runs%', 900, -5) as active_power_kw,
              if(active_power_kw > 0, 'producing', state) as operating_state
          from (values ('tripped', 'stopped'), ('no anemometer', 'unknown'), ('runs', ''), ('runs too', ''))
              as turbines (turbine_id, state),
              range(timestamp '2020-01-01', timestamp '2020-01-02', interval 10 minute) as times (ts)
          union all
          select 'becalmed', ts, true, '', -5, 'idle'
          from range(timestamp '2020-01-03', timestamp '2020-01-04', interval 10 minute) as times (ts)
      - input: ref('stg_alarms')
        rows:
          - {turbine_id: tripped, started_at: "2020-01-01 02:00", category: fault, message: long over}
          - {turbine_id: tripped, started_at: "2020-01-01 05:58", category: requested_stop, message: Pause}
          - {turbine_id: tripped, started_at: "2020-01-01 06:00", category: fault, message: Bearing hot}
      - input: ref('sensor_health')
        rows: []
      - input: ref('unread_columns')
        rows: []
      - input: ref('stg_work_orders')
        rows: []
      - input: ref('stg_farm_facts')
        rows: [{judged_at: 2020-01-04, stale_after_hours: 48}]
    expect:
      format: csv
      rows: |
        turbine_id,is_standing,standing_since,standing_alarm
        tripped,true,2020-01-01 06:00,Bearing hot
        no anemometer,true,2020-01-01 06:00,
        runs,false,,
        runs too,false,,
        becalmed,false,,
