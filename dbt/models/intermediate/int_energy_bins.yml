models:
  - name: int_energy_bins
    description: >-
      The 10-minute rows of each turbine and month, added up by cause and wind speed. A stop has one cause for all its
      length, so its rows are redone from the month in which it began.
    config:
      materialized: incremental
      meta: {redo_by: begun_in, reaches_to: reaches_to}

unit_tests:
  - name: each_row_has_one_cause
    model: int_energy_bins
    given:
      - input: ref('scada_clean')
        format: sql
        rows: |
          select
              turbine_id,
              unnest(range(start::timestamp, start::timestamp + to_minutes(minutes), interval 10 minute)) as ts,
              true as is_usable,
              state as operating_state,
              power::double as active_power_kw,
              wind::double as wind_speed_ms
          from (values
              ('A', '2020-01-31 21:00', 180, 'producing', 1200, 8),
              ('A', '2020-02-01 00:00', 60, 'producing', 1100, 8),
              ('A', '2020-02-01 01:00', 60, 'stopped', -5, 8),
              ('A', '2020-02-01 02:00', 60, 'idle', -5, 2),
              ('A', '2020-02-01 03:00', 60, 'stopped', -5, 8),
              ('A', '2020-02-01 04:00', 60, 'curtailed', 500, 8),
              ('A', '2020-02-01 05:00', 10, 'stopped', -5, 8),
              ('A', '2020-02-01 05:10', 60, 'idle', -5, 2),
              ('A', '2020-02-01 06:10', 20, 'stopped', -5, 8),
              ('A', '2020-02-01 06:30', 30, 'icing', 200, 8),
              ('A', '2020-02-01 07:00', 60, 'stopped', -5, 8),
              ('A', '2020-02-01 09:00', 60, 'stopped', -5, 27),
              ('no anemometer', '2020-02-01 00:00', 60, 'unknown', -5, null),
              ('no anemometer', '2020-02-01 08:00', 60, 'unknown', -5, null)
          ) as spans (turbine_id, start, minutes, state, power, wind)
      - input: ref('stg_turbine_register')
        rows: [{turbine_id: A, type: X, rated_power_kw: 2000}, {turbine_id: no anemometer, type: Y, rated_power_kw: 4000}]
      - input: ref('stg_alarms')
        rows:
          - {turbine_id: A, started_at: "2020-02-01 00:55", category: fault, component: gearbox}
          - {turbine_id: A, started_at: "2020-02-01 00:54", category: requested_stop, component: other}
          - {turbine_id: A, started_at: "2020-02-01 05:00", category: warning, component: yaw}
      - input: ref('stg_work_orders')
        rows: [{turbine_id: A, started_at: "2020-02-01 07:15", kind: preventive, component: pitch}]
    expect:
      format: csv
      rows: |
        turbine_id,month_start,cause,component,wind_bin,is_calm,row_count,total_kw,other_total_kw
        A,2020-01-01,underperformance,,16,false,18,21600,21600
        A,2020-02-01,underperformance,,16,false,6,6600,6600
        A,2020-02-01,fault,gearbox,16,false,12,0,
        A,2020-02-01,fault,gearbox,4,true,6,0,0
        A,2020-02-01,curtailment,,16,false,6,3000,
        A,2020-02-01,unexplained stop,,16,false,3,0,
        A,2020-02-01,low wind,,4,true,6,0,0
        A,2020-02-01,icing,,16,false,3,600,
        A,2020-02-01,maintenance,pitch,16,false,6,0,
        A,2020-02-01,storm,,54,false,6,0,
        no anemometer,2020-02-01,unexplained stop,,,false,6,0,13200
        no anemometer,2020-02-01,idle or stopped,,,false,6,0,
