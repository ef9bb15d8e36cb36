models:
  - name: int_temperature_excesses
    description: One row per turbine, temperature and week, with how far it was above the other turbines at the same load.
    config:
      materialized: incremental
      meta: {redo_by: week}

unit_tests:
  - name: a_part_is_set_against_its_like_at_the_same_load
    description: Oil at 40 °C plus 20 at full load. The other type and the bad sensor are nobody's peers.
    model: int_temperature_excesses
    given:
      - input: ref('scada_clean')
        format: sql
        rows: |
          select
              turbine_id,
              timestamp '2020-01-01' + to_days(day::int) + to_minutes(10 * step) as ts,
              true as is_usable,
              'producing' as operating_state,
              if(turbine_id = 'busy' or day % 2 = 0, 2000, 500) as active_power_kw,
              40 + active_power_kw / 100 + if(turbine_id in ('hot', 'bad sensor', 'other type'), 12, 0)::double
                  as gearbox_oil_temp_c
          from
              unnest(['hot', 'bad sensor', 'other type', 'busy', 'A', 'B', 'C']) as turbines (turbine_id),
              range(8) as days (day),
              range(12) as steps (step)
      - input: ref('stg_turbine_register')
        format: sql
        rows: |
          select turbine_id, if(turbine_id = 'other type', 'Y', 'X') as type, 2000.0 as rated_power_kw
          from unnest(['hot', 'bad sensor', 'other type', 'busy', 'A', 'B', 'C']) as turbines (turbine_id)
      - input: ref('stg_sensor_health')
        format: sql
        rows: |
          select 'bad sensor' as turbine_id, 'gearbox_oil_temp_c' as signal, range as day
          from range(timestamp '2020-01-01', timestamp '2020-01-09', interval 1 day)
      - input: ref('stg_farm_settings')
        format: sql
        rows: "select [{'signal': 'gearbox_oil_temp_c', 'component': 'gearbox'}] as temperatures"
    expect:
      format: csv
      rows: |
        turbine_id,week,peers,reading,excess
        hot,2020-01-01,4,64.5,12
        busy,2020-01-01,4,60,0
        A,2020-01-01,4,52.5,0
        B,2020-01-01,4,52.5,0
        C,2020-01-01,4,52.5,0
