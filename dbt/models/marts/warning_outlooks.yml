models:
  - name: warning_outlooks
    description: >-
      One row per open warning of the lead method that is not dismissed: how long there is, and what is at stake.
    data_tests:
      - is_sound:
          name: warning_outlooks_is_sound
          arguments:
            grain: [warning_id]
            rules:
              - earliest_on <= latest_on
    columns:
      - name: priority
        description: >-
          The order in which to deal with the warnings, from 1. It goes by days_left if that is at most 90, then by
          saving_eur, stake_mwh_per_day and severity.
      - name: warning_id
        description: The warning.
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: is_on_part
        description: False for a warning of a sensor or of performance.
      - name: signal
        description: The temperature whose trend is followed. Null for a warning that rests on none.
      - name: is_growing
        description: Whether its excess over the expected value has clearly risen in 28 days, and still does.
      - name: excess_c
        description: That excess now, by the trend.
      - name: rise_c_per_week
        description: The trend's slope.
      - name: alarm_c
        description: The sensor's alarm temperature.
      - name: alarm_source
        description: farm.toml or alarm log.
      - name: earliest_on
        description: The first day on which it is expected to reach alarm_c. Null if that is over a year away.
      - name: latest_on
        description: The last such day. Null if that is over a year away, or if the excess does not grow.
      - name: days_left
        description: From judged_at in farm_facts to earliest_on. 0 after a trip.
      - name: saving_eur
        description: The component's replacement cost less its repair cost, from farm.toml.
      - name: stake_mwh_per_day
        description: >-
          The daily yield of a turbine of its type over the last twelve months. For a warning about performance, it is
          this turbine's daily underperformance over the last two months.
      - name: stake_eur_per_day
        description: The same at energy_price_eur_mwh of farm.toml.

unit_tests:
  - name: time_left_goes_before_money_and_money_before_severity
    description: >-
      Sound, the oil runs at 60 °C. Where it grows, it gains half a degree a day and is 14 °C over on 1 March; the
      jump after that day must not be seen. Turbine "logged" had a heat alarm at 76 °C, and one of low temperature.
    model: warning_outlooks
    given:
      - input: ref('warnings')
        format: sql
        rows: |
          select
              *, turbine_id as warning_id, 'lead' as method, signal as latest_signal, signal as latest_indicator,
              timestamp '2020-03-01' as latest_at, 1.0 as latest_limit_ratio, true as is_open, true as is_lead_method,
              turbine_id = 'dismissed' as is_dismissed, false as has_tripped
          from (values
              ('set', 'gearbox', 'oil_c', 'part', 'low'),
              ('logged', 'generator', 'stator_c', 'part', 'low'),
              ('level', 'gearbox', 'oil_c', 'part', 'low'),
              ('cheap', 'yaw', null, 'part', 'high'),
              ('sensor', 'gearbox', 'oil_c', 'sensor:oil_c', 'high'),
              ('dismissed', 'gearbox', 'oil_c', 'part', 'high')
          ) as warnings (turbine_id, component, signal, track, current_severity)
      - input: ref('indicators')
        format: sql
        rows: |
          select
              'lead' as method, turbine_id, component, signal, signal as name, 'drift' as kind,
              timestamp '2020-03-01' + to_days(age::int) as ts, 60.0 as expected, 0.0 as peer_residual,
              60 + case when age > 0 then 40 when turbine_id = 'level' then 14 else greatest(14 + age / 2, 0) end
                  as measured
          from range(-59, 5) as days (age), (values
              ('set', 'gearbox', 'oil_c'), ('level', 'gearbox', 'oil_c'), ('logged', 'generator', 'stator_c')
          ) as sensors (turbine_id, component, signal)
      - input: ref('scada_clean')
        format: sql
        rows: |
          select
              turbine_id, timestamp '2020-02-29 12:00' + to_days(age::int) as ts, true as is_usable,
              60 + case when age > 0 then 40 when turbine_id = 'level' then 14 else greatest(14 + age / 2, 0) end
                  as oil_c,
              oil_c + if(age = -4, 4, 0) as stator_c
          from range(-59, 5) as days (age), unnest(['set', 'level', 'logged']) as turbines (turbine_id)
      - input: ref('stg_alarms')
        format: csv
        rows: |
          turbine_id,component,category,started_at,message
          logged,generator,fault,2020-02-25 12:05,Generator temperature high
          logged,generator,fault,2020-02-20 12:05,Generator temperature low
          logged,generator,fault,2020-02-21 12:05,Generator overspeed
          logged,generator,fault,2020-03-02 12:05,Generator temperature high
      - input: ref('stg_turbine_register')
        rows: []
      - input: ref('availability')
        rows: [{turbine_id: set, month: 2020-02, produced_mwh: 45, stop_loss_mwh: 5, known_hours: 100}]
      - input: ref('energy_losses')
        rows: []
      - input: ref('stg_farm_facts')
        rows: [{judged_at: 2020-03-01}]
      - input: ref('stg_farm_settings')
        format: sql
        rows: |
          select
              50.0 as energy_price_eur_mwh,
              [{'component': 'gearbox', 'replacement': 1000.0, 'repair': 200.0}] as costs,
              [
                  {'signal': 'oil_c', 'component': 'gearbox', 'alarm_c': 90.2},
                  {'signal': 'stator_c', 'component': 'generator', 'alarm_c': null}
              ] as temperatures
    expect:
      format: csv
      rows: |
        priority,warning_id,alarm_c,alarm_source,earliest_on,latest_on,saving_eur,stake_eur_per_day
        1,logged,76,alarm log,2020-03-01,2020-03-12,,600
        2,set,90.2,farm.toml,2020-03-12,2020-04-09,800,600
        3,level,90.2,farm.toml,,,800,600
        4,cheap,,,,,,600
        5,sensor,,,,,,
