models:
  - name: stops
    description: >-
      One row per stop. A stop runs on through lulls and across gaps in the data, and is split where its cause or its
      work order changes. Waiting for wind is no stop.
    data_tests:
      - is_sound:
          name: stops_is_sound
          arguments:
            grain: [turbine_id, started_at]
            rules:
              - abs(epoch(ended_at - started_at) / 3600 - hours) < 0.01
              - iec_category is not null
    columns:
      - name: turbine_id
        description: The turbine.
      - name: started_at
        description: The start of the first 10 minutes without power.
      - name: ended_at
        description: The end of the last such 10 minutes. For an ongoing stop, the end of the data.
      - name: cause
        description: fault, repair, maintenance, requested stop, unexplained stop, grid, curtailment, icing or storm.
      - name: iec_category
        description: >-
          The category of IEC 61400-26-1, in lower case. The export's own, or else the one that follows from the
          cause.
      - name: component
        description: >-
          The component of the alarm or work order that explains a fault, a repair, maintenance or a requested stop.
      - name: lost_mwh
        description: The energy that the turbine could have made. Null if it cannot be estimated.
      - name: lost_eur
        description: The same at energy_price_eur_mwh of farm.toml.
      - name: hours
        description: Its length.
      - name: hours_without_data
        description: The part of it that lies in gaps of the data.
      - name: unvalued_hours
        description: The hours whose loss could not be estimated, and is not in lost_mwh.
      - name: is_downtime
        description: Whether the cause is among downtime_causes of farm.toml.
      - name: is_ongoing
        description: Whether the turbine still stood at the end of the data.
      - name: cause_by
        description: >-
          What decided the cause: rule, iec category, words, alarm category, earlier stops (an unclassed alarm that
          usually stops turbines), work order or signals. Null for an unexplained stop.
      - name: alarm_at
        description: >-
          When the alarm came that started it. For an unexplained stop, an alarm without a cause at that time.
      - name: alarm_code
        description: That alarm's code.
      - name: alarm_message
        description: Its text.
      - name: alarm_template
        description: Its text without numbers, as template in alarms.
      - name: work_orders
        description: The descriptions of the work orders in it, joined by "; ".
      - name: failure_started_at
        description: >-
          When the failure began. A fault and the repairs that follow it have the same value. Null for other causes.
