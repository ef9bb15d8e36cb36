models:
  - name: int_standstills
    description: >-
      One row per period in which a turbine was not seen to produce. It may hold calms, stops and gaps in the data.

unit_tests:
  - name: a_standstill_runs_from_one_production_to_the_next
    description: Each month ends a run of production, but that is no standstill if the next month goes on producing.
    model: int_standstills
    given:
      - input: ref('int_energy_bins')
        format: csv
        rows: |
          turbine_id,ts,is_producing,ends_run,cause,wind_ms
          A,2020-01-31 22:00,false,false,low wind,2
          A,2020-01-31 23:50,true,true,starting,5
          A,2020-02-01 00:00,true,false,underperformance,8
          A,2020-02-01 01:00,true,true,underperformance,8
          A,2020-02-01 05:00,false,false,unexplained stop,8
      - input: ref('stg_farm_facts')
        rows: [{data_until: "2020-02-01 10:00"}]
      - input: ref('stg_farm_settings')
        format: sql
        rows: select 18.0 as restart_wind_ms
    expect:
      format: csv
      rows: |
        standstill_from,standstill_until,has_wind,is_ongoing
        2020-01-31 22:00,2020-01-31 23:50,false,false
        2020-02-01 01:10,2020-02-01 10:00,true,true
