models:
  - name: availability
    description: One row per turbine and month, summed from energy_losses. Time without data counts neither way.
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: As 2024-01.
      - name: time_availability
        description: 1 - down_hours / known_hours. Null if over 2% of that time was idle or stopped, with no telling which.
      - name: energy_availability
        description: produced_mwh / (produced_mwh + stop_loss_mwh). Null if over a tenth of the downtime has no value.
      - name: known_share
        description: The share of the month's time that has usable data.
      - name: known_hours
        description: That time.
      - name: down_hours
        description: The time in faults, repairs, maintenance, and requested or unexplained stops.
      - name: produced_mwh
        description: The energy made, without what the turbine drew while it stood.
      - name: stop_loss_mwh
        description: The energy lost in down_hours.
      - name: lost_mwh
        description: The energy lost to all causes.

unit_tests:
  - name: only_downtime_counts_against_availability
    model: availability
    given:
      - input: ref('energy_losses')
        format: csv
        rows: |
          turbine_id,month,cause,is_downtime,hours,produced_mwh,lost_mwh,unvalued_hours
          A,2020-01,underperformance,false,70,70,-1,0
          A,2020-01,curtailment,false,20,10,8,0
          A,2020-01,fault,true,10,0,20,0
          A,2020-01,no data,false,100,,,100
          lone,2020-01,underperformance,false,80,80,,80
          lone,2020-01,idle or stopped,false,20,0,,20
          silent,2020-01,no data,false,200,,,200
          unvalued,2020-01,underperformance,false,50,50,,50
          unvalued,2020-01,fault,true,50,0,1,40
    expect:
      format: csv
      rows: |
        turbine_id,time_availability,energy_availability,known_share,lost_mwh
        A,0.9,0.8,0.5,27
        lone,,,1,
        silent,,,0,
        unvalued,0.5,,1,1
