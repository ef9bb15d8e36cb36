models:
  - name: availability
    description: >-
      One row per turbine and month, summed from energy_losses. Time without data is left out, unless it lies within a
      stop. The contractual figures follow [availability] in farm.toml.
    config:
      meta: {key: [turbine_id, month]}
    columns:
      - name: turbine_id
        description: The turbine.
      - name: month
        description: The month, as 2024-01.
      - name: time_availability
        description: >-
          Contractual availability by time: 1 - down_hours / contractual_hours. Null where unknown_because gives a
          reason.
      - name: energy_availability
        description: >-
          Contractual availability by energy: produced_mwh / (produced_mwh + stop_loss_mwh). It is also null if the loss
          cannot be estimated for more than a tenth of the downtime, and that is more than 0.2% of the known time.
      - name: known_share
        description: known_hours / period_hours.
      - name: known_hours
        description: The time that has usable data, or lies in a stop.
      - name: down_hours
        description: The time in stops whose cause is among downtime_causes.
      - name: produced_mwh
        description: The energy made, without what the turbine drew while it stood.
      - name: stop_loss_mwh
        description: The energy lost to those causes.
      - name: lost_mwh
        description: The energy lost to all causes.
      - name: possible_mwh
        description: >-
          The energy that the turbine could have made. Where the loss cannot be estimated, the produced energy is
          counted.
      - name: technical_time_availability
        description: Faults, repairs and unexplained stops count as downtime, and maintenance is left out of the time.
      - name: technical_energy_availability
        description: produced_mwh / (produced_mwh + technical_loss_mwh).
      - name: operational_time_availability
        description: up_hours / known_hours, so every stop counts as downtime.
      - name: operational_energy_availability
        description: produced_mwh / (produced_mwh + operational_loss_mwh).
      - name: unknown_because
        description: >-
          Why the month has no availability: no data, no wind speed to tell stops from calms, the data holds only
          producing rows, or too little data (under min_known_share).
      - name: period_hours
        description: The month's time, from the turbine's first row and up to the end of the farm's data.
      - name: contractual_hours
        description: known_hours less the stops whose cause is among excluded_causes.
      - name: technical_hours
        description: known_hours less the stops for maintenance.
      - name: up_hours
        description: known_hours less all stops.
      - name: technical_loss_mwh
        description: The energy lost to faults, repairs and unexplained stops.
      - name: operational_loss_mwh
        description: The energy lost to all stops, and to curtailment and icing while the turbine ran.

unit_tests:
  - name: each_kind_of_availability_counts_its_own_causes
    model: availability
    given:
      - input: ref('energy_losses')
        format: csv
        rows: |
          turbine_id,month,cause,is_downtime,hours,stopped_hours,produced_mwh,lost_mwh,unvalued_hours
          A,2020-01,underperformance,false,50,0,70,-1,0
          A,2020-01,curtailment,false,10,0,10,10,0
          A,2020-01,grid,false,10,10,0,50,0
          A,2020-01,maintenance,true,20,20,0,0,0
          A,2020-01,fault,true,10,10,0,20,0
          A,2020-01,no data,false,20,0,,,20
          lone,2020-01,underperformance,false,80,0,80,,80
          lone,2020-01,idle or stopped,false,20,0,0,,20
          silent,2020-01,no data,false,200,0,,,200
          unvalued,2020-01,underperformance,false,50,0,50,,50
          unvalued,2020-01,fault,true,50,50,0,1,40
      - input: ref('int_possible_energy')
        rows: []
      - input: ref('int_stop_rows')
        rows: []
      - input: ref('stg_farm_settings')
        format: sql
        rows: select ['grid'] as excluded_causes, 0.7 as min_known_share
    expect:
      format: csv
      rows: |
        turbine_id,time_availability,energy_availability,technical_time_availability,operational_time_availability,operational_energy_availability,unknown_because
        A,0.66667,0.8,0.875,0.6,0.5,
        lone,,,,,,no wind speed to tell stops from calms
        silent,,,,,,no data
        unvalued,0.5,,0.5,0.5,,
