models:
  - name: watch_list
    description: >-
      One row per turbine, component and month at whose end the part ran far hotter than its peers, or had crept up.
      It rests on the twelve months before, or on the time since the part's last corrective work order.
    data_tests:
      - is_sound:
          name: watch_list_is_sound
          arguments:
            grain: [turbine_id, component, month]
    columns:
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: month
        description: The month, as 2024-01.
      - name: is_current
        description: Whether this is the last month of the farm's data.
      - name: finding
        description: hot or creeping.
      - name: signal
        description: The part's sensor with the largest excess.
      - name: excess_c
        description: How far it read above the median of the other turbines at similar load, in its latest four weeks.
      - name: usual_excess_c
        description: The same over all the weeks.
      - name: rise_c
        description: The excess in the last quarter of the weeks, less that in the first.
      - name: reading_c
        description: What it read in its latest four weeks, at more than a fifth of rated power.
      - name: since
        description: The first of the weeks.
      - name: weeks
        description: How many were compared. A week is a quarter of a month.
      - name: peers
        description: The other turbines of its type that it was compared with.

unit_tests:
  - name: parts_are_listed_from_what_was_known
    description: Seven months of weeks, in which each turbine has its own heat.
    model: watch_list
    given:
      - input: ref('int_temperature_excesses')
        format: sql
        rows: |
          select
              turbine_id,
              'gearbox_oil_temp_c' as signal,
              timestamp '2020-01-01' + to_months(month::int) + to_days(8 * quarter::int) as week,
              8 as peers,
              60.0 as reading,
              case turbine_id
                  when 'creeping' then dayofyear(week) / 30
                  when 'step' then if(dayofyear(week) > 100, 6, 0)
                  when 'sound' then 0
                  else 12
              end::double as excess
          from
              unnest(['hot', 'repaired', 'fixed', 'normal', 'creeping', 'step', 'sound']) as turbines (turbine_id),
              range(7) as months (month),
              range(4) as quarters (quarter)
      - input: ref('stg_work_orders')
        rows:
          - {turbine_id: repaired, component: gearbox, started_at: 2020-03-20, kind: corrective}
          - {turbine_id: repaired, component: gearbox, started_at: 2020-05-10, kind: corrective}
          - {turbine_id: hot, component: gearbox, started_at: 2020-03-20, kind: preventive}
          - {turbine_id: hot, component: yaw, started_at: 2020-03-20, kind: corrective}
      - input: ref('stg_warnings')
        rows:
          - {turbine_id: fixed, component: gearbox, track: part, closed_at: 2020-06-10, close_reason: fixed}
          - {turbine_id: normal, component: gearbox, track: part, closed_at: 2020-03-20, close_reason: normal}
          - {turbine_id: hot, component: gearbox, track: part, closed_at: 2020-03-20, close_reason: recovery}
      - input: ref('stg_farm_facts')
        rows: [{data_until: 2020-08-01}]
      - input: ref('stg_farm_settings')
        format: sql
        rows: "select [{'signal': 'gearbox_oil_temp_c', 'component': 'gearbox'}] as temperatures"
    expect:
      format: csv
      rows: |
        turbine_id,month,is_current,finding,since
        hot,2020-02,false,hot,2020-01-01
        hot,2020-03,false,hot,2020-01-01
        hot,2020-04,false,hot,2020-01-01
        hot,2020-05,false,hot,2020-01-01
        hot,2020-06,false,hot,2020-01-01
        hot,2020-07,true,hot,2020-01-01
        repaired,2020-02,false,hot,2020-01-01
        repaired,2020-06,false,hot,2020-05-17
        repaired,2020-07,true,hot,2020-05-17
        fixed,2020-02,false,hot,2020-01-01
        fixed,2020-03,false,hot,2020-01-01
        fixed,2020-04,false,hot,2020-01-01
        fixed,2020-05,false,hot,2020-01-01
        fixed,2020-07,true,hot,2020-06-17
        normal,2020-02,false,hot,2020-01-01
        creeping,2020-06,false,creeping,2020-01-01
        creeping,2020-07,true,creeping,2020-01-01
