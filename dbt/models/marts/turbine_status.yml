models:
  - name: turbine_status
    description: >-
      One row per turbine that farm.toml lists, or else that SCADA, alarms or work orders name: whether it still reports.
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

unit_tests:
  - name: silence_is_measured_against_judged_at
    description: Also when the whole farm is silent, so that data_until moves no more.
    model: turbine_status
    given:
      - input: ref('scada_clean')
        format: sql
        rows: |
          select turbine_id, ts::timestamp as ts, true as is_usable, 'idle' as operating_state, '' as reasons, wind
          from (values
              ('at the limit', '2020-01-07 23:50', 2.0),
              ('silent', '2020-01-07 23:40', 2.0),
              ('empty rows', '2020-01-01 00:00', 2.0),
              ('empty rows', '2020-01-09 23:50', null)
          ) as scada (turbine_id, ts, wind)
      - input: ref('stg_alarms')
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
      - input: ref('stg_work_orders')
        rows: []
      - input: ref('stg_farm_facts')
        format: sql
        rows: select ['in no file'] as chosen_turbines, null::timestamp as judged_at, 48 as stale_after_hours
    expect:
      rows:
        - {turbine_id: in no file, status: no data}
