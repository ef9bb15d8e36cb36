models:
  - name: warnings
    description: >-
      One row per warning: an episode of one method on one part, one sensor or the performance of one turbine. The
      columns from severity to group_id are fixed when it is raised.
    data_tests:
      - is_sound:
          name: warnings_is_sound
          arguments:
            grain: [warning_id]
            rules:
              - summary is not null
              - raised_at is not null
              - closed_at >= raised_at
              - (closed_at is null) = (close_reason is null)
    columns:
      - name: warning_id
        description: The warning's stable id.
      - name: method
        description: The method.
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: raised_at
        description: The first moment at which the warning could have been known.
      - name: closed_at
        description: When it closed. Null while it is open.
      - name: severity
        description: low, medium or high, when it was raised.
      - name: summary
        description: The finding, its context and the advice, in sentences.
      - name: advice
        description: What to check.
      - name: kind
        description: The kind of warning, such as drift, sudden, sensor or limit.
      - name: indicator
        description: >-
          The indicator that was furthest beyond its limit. The columns from value to peer_residual describe it.
      - name: value
        description: Its value.
      - name: threshold
        description: Its limit.
      - name: limit_ratio
        description: value / threshold.
      - name: signal
        description: The signal behind it.
      - name: unit
        description: That signal's unit.
      - name: measured
        description: What the signal read.
      - name: expected
        description: What the model expected.
      - name: peer_residual
        description: Measured minus expected on the other turbines.
      - name: signals
        description: All signals that were beyond their limits, strongest first.
      - name: related_alarm_count
        description: >-
          How many minor and fault alarms the component had shortly before. Repeats in quick succession count once. Null
          without an alarm log.
      - name: related_alarms
        description: The commonest of them, with their counts.
      - name: last_work_order_at
        description: When the component last had a work order.
      - name: last_work_order
        description: That work order's text.
      - name: track
        description: What the episode is about, which is part, performance, sensor:<signal> or limit:<name>. New in 0.3.
      - name: group_id
        description: >-
          The id of the first warning of its group, or its own. A group is a method's warnings on the same part or
          sensor of several turbines at about the same time. New in 0.3.
      - name: close_reason
        description: recovery, repair, or the outcome that closed it, which is fixed, normal or sensor_is_sound.
      - name: current_severity
        description: The severity on the latest evidence. Null once closed.
      - name: peak_severity
        description: The highest severity so far.
      - name: peak_limit_ratio
        description: The highest limit_ratio so far.
      - name: peak_at
        description: >-
          The end of the period of its worst reading so far. That is the temperature furthest from its expected value,
          or else the indicator furthest beyond its limit. New in 0.3, like the next three.
      - name: peak_signal
        description: The signal behind that reading.
      - name: peak_measured
        description: What the signal read.
      - name: peak_expected
        description: What the model expected.
      - name: latest_at
        description: The time of the latest evidence that shows its severity. It skips up to 14 calm days.
      - name: latest_indicator
        description: Of the indicators involved, the most severe now, or else the highest against its limit.
      - name: latest_signal
        description: The signal behind it.
      - name: latest_limit_ratio
        description: Its value / threshold.
      - name: latest_measured
        description: What the signal read.
      - name: latest_expected
        description: What the model expected.
      - name: has_tripped
        description: Whether a trip raised it, or its latest indicator is that of a trip. New in 0.3.
      - name: is_open
        description: Whether the episode is still going on.
      - name: is_lead_method
        description: Whether this is the lead method, whose warnings are announced and fill fleet_health.
      - name: agreeing_methods
        description: >-
          The other methods that warned of the same part or sensor at the same time. For an open warning, only those
          whose warning is still open.
      - name: is_dismissed
        description: Whether the latest review dismissed it, and that has not lapsed.
      - name: review_status
        description: acknowledged or dismissed, by the latest review.
      - name: review_note
        description: That review's note.
      - name: reviewer
        description: Who gave it.
      - name: reviewed_at
        description: When.
      - name: dismissal_has_lapsed
        description: Whether it was dismissed, and has since grown more severe or been confirmed or fixed. New in 0.3.
      - name: assignee
        description: Who deals with its case. New in 0.3, like the next two.
      - name: due_on
        description: By when.
      - name: outcome
        description: What was found, which is confirmed, fixed, normal or sensor_is_sound.

unit_tests:
  - name: a_warning_shows_its_case_and_agreement_needs_overlap
    model: warnings
    given:
      - input: ref('stg_farm_facts')
        rows: [{lead_method: a}]
      - input: ref('stg_warnings')
        format: csv
        rows: |
          warning_id,method,turbine_id,component,raised_at,closed_at,track
          open,a,T1,gearbox,2020-03-01,,part
          also open,b,T1,gearbox,2020-03-05,,part
          withdrawn,c,T1,gearbox,2020-02-01,2020-03-02,part
          long before,d,T1,gearbox,2020-01-01,2020-01-20,part
          other part,e,T1,yaw,2020-03-01,,part
      - input: ref('stg_cases')
        format: csv
        rows: |
          warning_id,is_dismissed
          open,false
          also open,true
    expect:
      format: csv
      rows: |
        warning_id,is_lead_method,agreeing_methods,is_dismissed
        open,true,b,false
        also open,false,a,true
        withdrawn,false,a,false
        long before,false,,false
        other part,false,,false

  - name: methods_agree_only_on_the_same_part_or_sensor
    model: warnings
    given:
      - input: ref('stg_farm_facts')
        rows: [{lead_method: a}]
      - input: ref('stg_warnings')
        format: csv
        rows: |
          warning_id,method,turbine_id,component,raised_at,track
          drift,a,T1,gearbox,2020-03-01,part
          trip,b,T1,gearbox,2020-03-01,part
          oil sensor,c,T1,gearbox,2020-03-01,sensor:oil
          same sensor,d,T1,gearbox,2020-03-01,sensor:oil
          other sensor,e,T1,gearbox,2020-03-01,sensor:bearing
          performance,f,T1,gearbox,2020-03-01,performance
      - input: ref('stg_cases')
        rows: []
    expect:
      format: csv
      rows: |
        warning_id,agreeing_methods
        drift,b
        trip,a
        oil sensor,d
        same sensor,c
        other sensor,
        performance,
