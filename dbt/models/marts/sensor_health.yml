models:
  - name: sensor_health
    description: One row per turbine, sensor and day on which the sensor could not be believed.
    data_tests:
      - is_sound:
          name: sensor_health_is_sound
          arguments:
            grain: [turbine_id, day, signal]
    columns:
      - name: turbine_id
        description: The turbine.
      - name: day
        description: The day.
      - name: signal
        description: The sensor.
      - name: component
        description: The part that it measures, or other.
      - name: finding
        description: absent, listed, invalid, zero, stuck, flat, offset, erratic, fallen_off, swapped or jumped (the nacelle compass).
      - name: since
        description: The first day of this run of bad days.
      - name: hours
        description: The hours of production that show it. 0 where an earlier finding holds over a day without any.
      - name: deviation
        description: How far the sensor reads from what it should, in its unit.
      - name: partner
        description: The sensor that it is swapped with.
      - name: compared_with
        description: >-
          What the sensor was compared with: the names of signals, neighbours (the other turbines) or parts (the
          turbine's own temperatures).
      - name: replaced_by
        description: What its readings were estimated from. Null if they were left out without a substitute.
      - name: is_current
        description: Whether it is the turbine's latest day, and more than a stray finding.

unit_tests:
  - name: only_a_lasting_finding_on_the_latest_day_is_current
    model: sensor_health
    given:
      - input: ref('scada_clean')
        rows:
          - {turbine_id: A, ts: "2020-01-09 23:50", is_usable: true, operating_state: idle}
          - {turbine_id: mended, ts: "2020-01-09 23:50", is_usable: true, operating_state: producing}
      - input: ref('stg_sensor_health')
        format: csv
        rows: |
          turbine_id,signal,day,since,finding,hours
          A,lost today,2020-01-09,2020-01-09,absent,20
          A,stray reading,2020-01-09,2020-01-09,invalid,0.2
          A,odd day,2020-01-09,2020-01-09,offset,20
          A,held over,2020-01-09,2020-01-05,offset,0
          mended,was lost,2020-01-08,2020-01-01,absent,20
    expect:
      format: csv
      rows: |
        signal,is_current
        lost today,true
        stray reading,false
        odd day,false
        held over,true
        was lost,false
