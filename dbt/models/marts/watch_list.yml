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
        description: As 2024-01.
      - name: is_current
        description: Whether this is the last month of the farm's data.
      - name: finding
        description: hot or creeping.
      - name: signal
        description: The part's sensor with the largest excess.
      - name: excess_c
        description: How far it read above its peers' median at like load, in its latest four weeks.
      - name: usual_excess_c
        description: The same over all the weeks.
      - name: rise_c
        description: The excess in the last quarter of the weeks, less that in the first.
      - name: reading_c
        description: What it read in its latest four weeks, above a fifth of rated power.
      - name: since
        description: The first of the weeks.
      - name: weeks
        description: How many were compared. A week is a quarter of a month.
      - name: peers
        description: The other turbines of its type that it was compared with.

unit_tests:
  - name: parts_are_listed_against_their_like_from_what_was_known
    description: Seven months of oil at 40 °C plus 20 at full load, and each turbine's own heat.
    model: watch_list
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
              40 + active_power_kw / 100 + case turbine_id
                  when 'hot' then 12
                  when 'repaired' then 12
                  when 'bad sensor' then 12
                  when 'other type' then 12
                  when 'creeping' then day / 30
                  when 'step' then if(day > 100, 6, 0)
                  else 0
              end::double as gearbox_oil_temp_c
          from
              unnest([
                  'hot', 'repaired', 'bad sensor', 'other type', 'creeping', 'step', 'busy', 'A', 'B', 'C', 'D'
              ]) as turbines (turbine_id),
              range(213) as days (day),
              range(12) as steps (step)
      - input: ref('stg_turbine_register')
        format: sql
        rows: |
          select turbine_id, if(turbine_id = 'other type', 'Y', 'X') as type, 2000.0 as rated_power_kw
          from unnest([
              'hot', 'repaired', 'bad sensor', 'other type', 'creeping', 'step', 'busy', 'A', 'B', 'C', 'D'
          ]) as turbines (turbine_id)
      - input: ref('stg_sensor_health')
        format: sql
        rows: |
          select 'bad sensor' as turbine_id, 'gearbox_oil_temp_c' as signal, range as day
          from range(timestamp '2020-01-01', timestamp '2020-08-01', interval 1 day)
      - input: ref('stg_work_orders')
        rows:
          - {turbine_id: repaired, component: gearbox, started_at: 2020-03-20, kind: corrective}
          - {turbine_id: repaired, component: gearbox, started_at: 2020-05-10, kind: corrective}
          - {turbine_id: hot, component: gearbox, started_at: 2020-03-20, kind: preventive}
          - {turbine_id: hot, component: yaw, started_at: 2020-03-20, kind: corrective}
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
        creeping,2020-06,false,creeping,2020-01-01
        creeping,2020-07,true,creeping,2020-01-01
