models:
  - name: int_possible_energy
    description: >-
      The rows of int_energy_bins, with the power that the turbine could have made in them, by its own power curve of
      the twelve months before. possible_kw is null where it cannot be estimated.

unit_tests:
  - name: each_row_is_valued_by_the_earlier_curve
    description: In January, 8 m/s gave 1,200 kW.
    model: int_possible_energy
    given:
      - input: ref('int_energy_bins')
        format: csv
        rows: |
          turbine_id,month_start,is_producing,cause,wind_bin,wind_ms,row_count,total_kw,other_total_kw
          A,2020-01-01,true,underperformance,16,,18,21600,21600
          A,2020-02-01,true,underperformance,16,,6,6600,6600
          A,2020-02-01,true,curtailment,16,,6,3000,
          A,2020-02-01,true,starting,16,,1,1300,
          A,2020-02-01,false,unexplained stop,16,8,1,0,900
          A,2020-02-01,false,unexplained stop,20,10,1,0,
          A,2020-02-01,false,unexplained stop,54,27,1,0,
          A,2020-02-01,false,low wind,4,2,1,0,
          no anemometer,2020-02-01,false,unexplained stop,,,1,0,2200
          no anemometer,2020-02-01,false,idle or stopped,,,1,0,
      - input: ref('stg_farm_settings')
        format: sql
        rows: select 25.0 as cut_out_wind_ms
    expect:
      format: csv
      rows: |
        turbine_id,cause,wind_ms,total_kw,possible_kw
        A,underperformance,,21600,
        A,underperformance,,6600,7200
        A,curtailment,,3000,7200
        A,starting,,1300,1300
        A,unexplained stop,8,0,1200
        A,unexplained stop,10,0,1200
        A,unexplained stop,27,0,0
        A,low wind,2,0,0
        no anemometer,unexplained stop,,0,2200
        no anemometer,idle or stopped,,0,
