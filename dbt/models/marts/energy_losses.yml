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
  - name: each_hour_is_valued_by_the_earlier_curve
    description: In January, 8 m/s gave 1,200 kW. So an hour's stop in that wind costs 1.2 MWh.
    model: energy_losses
    given:
      - input: ref('int_energy_bins')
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
      - input: ref('scada_clean')
        rows:
          - {turbine_id: A, ts: "2020-01-31 21:00", is_usable: true}
          - {turbine_id: no anemometer, ts: "2020-02-01 00:00", is_usable: true}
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
