models:
  - name: energy_losses
    description: >-
      One row per turbine, month, cause and component. Every hour from a turbine's first row to the end of the farm's
      data is in exactly one.
    data_tests:
      - is_sound:
          name: energy_losses_is_sound
          arguments:
            rules:
              - hours > 0 and unvalued_hours <= hours
              - lost_mwh >= 0 or cause = 'underperformance'
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: As 2024-01.
      - name: cause
        description: >-
          fault, repair, maintenance, requested stop, unexplained stop, curtailment, icing, starting, low wind, storm,
          idle or stopped (the wind is unknown), no data, or underperformance, which holds all hours of free running.
      - name: component
        description: That of the alarm or work order behind a stop.
      - name: is_downtime
        description: Whether the cause counts against availability. The first five do.
      - name: hours
        description: The time spent.
      - name: produced_mwh
        description: The energy made in it.
      - name: lost_mwh
        description: What it could have made besides. Negative underperformance is a gain. Null where nothing tells.
      - name: lost_eur
        description: The same at energy_price_eur_mwh of farm.toml.
      - name: unvalued_hours
        description: The hours whose loss could not be estimated, and is not in lost_mwh.

unit_tests:
  - name: each_hour_has_one_cause_and_is_valued_by_the_earlier_curve
    description: In January, 8 m/s gave 1,200 kW. So an hour's stop in that wind costs 1.2 MWh.
    model: energy_losses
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
      - input: ref('stg_farm_facts')
        rows: [{data_until: "2020-02-01 10:00"}]
      - input: ref('stg_farm_settings')
        format: sql
        rows: select 50.0 as energy_price_eur_mwh
    expect:
      format: csv
      rows: |
        turbine_id,month,cause,component,hours,lost_mwh,lost_eur
        A,2020-01,underperformance,,3,,
        A,2020-02,underperformance,,1,0.1,5
        A,2020-02,fault,gearbox,3,2.4,120
        A,2020-02,curtailment,,1,0.7,35
        A,2020-02,unexplained stop,,0.5,0.6,30
        A,2020-02,low wind,,1,0,0
        A,2020-02,icing,,0.5,0.5,25
        A,2020-02,maintenance,pitch,1,1.2,60
        A,2020-02,storm,,1,0,0
        A,2020-02,no data,,1,,
        no anemometer,2020-02,unexplained stop,,1,2.2,110
        no anemometer,2020-02,idle or stopped,,1,,
        no anemometer,2020-02,no data,,8,,
