models:
  - name: fleet_health
    description: >-
      One row per turbine and component: its state now, by the lead method. Healthy needs a turbine that reports and
      recent evidence within the limits.
    data_tests:
      - is_sound:
          name: fleet_health_is_sound
          arguments:
            grain: [turbine_id, component]
            rules:
              - >-
                status != 'healthy' or (turbine_status = 'reporting' and warning_id is null and evidence_at is
                not null)
    columns:
      - name: turbine_id
        description: The turbine.
      - name: component
        description: The component.
      - name: status
        description: warning, dismissed, healthy, not reporting, no data or not monitored.
      - name: reason
        description: Why, as a sentence.
      - name: severity
        description: The open warning's current severity, unless it is dismissed.
      - name: warning_id
        description: The open warning.
      - name: raised_at
        description: When it was raised.
      - name: review_status
        description: Its latest review.
      - name: agreeing_methods
        description: Other methods with an open warning on this part.
      - name: evidence_at
        description: The time of the component's latest indicator.
      - name: limit_ratio
        description: The highest value / threshold at that time.
      - name: turbine_status
        description: The turbine's status in turbine_status.
      - name: method
        description: The lead method.

unit_tests:
  - name: healthy_needs_recent_evidence_from_a_reporting_turbine
    model: fleet_health
    overrides:
      macros:
        components: select 'gearbox' as component
    given:
      - input: ref('stg_farm_facts')
        rows: [{lead_method: lead, judged_at: 2020-02-01}]
      - input: ref('turbine_status')
        format: csv
        rows: |
          turbine_id,status
          fine,reporting
          warned,reporting
          dismissed,reporting
          silent,not reporting
          silent and warned,not reporting
          old evidence,reporting
          weekly,reporting
          sensor check only,reporting
          just repaired,reporting
          skipped,reporting
      - input: ref('method_status')
        format: sql
        rows: |
          select true as is_lead_method, 'scored' as status, null::varchar as reason, unnest([
              'fine', 'warned', 'dismissed', 'silent', 'old evidence', 'weekly', 'sensor check only', 'just repaired'
          ]) as turbine_id
      - input: ref('indicators')
        format: csv
        rows: |
          method,turbine_id,component,ts,value,threshold,kind
          lead,fine,gearbox,2020-02-01,1,2,drift
          lead,silent,gearbox,2020-01-29,1,2,drift
          lead,old evidence,gearbox,2020-01-22,1,2,drift
          second,old evidence,gearbox,2020-02-01,1,2,drift
          lead,weekly,gearbox,2020-01-15,1,2,drift
          lead,weekly,gearbox,2020-01-22,1,2,drift
          lead,sensor check only,gearbox,2020-02-01,0,2,sensor
          lead,just repaired,gearbox,2020-02-01,3,2,drift
      - input: ref('warnings')
        format: csv
        rows: |
          turbine_id,component,is_open,is_lead_method,is_dismissed,current_severity
          fine,gearbox,false,true,false,
          fine,gearbox,true,false,false,high
          warned,gearbox,true,true,false,high
          silent and warned,gearbox,true,true,false,low
          dismissed,gearbox,true,true,true,high
    expect:
      format: csv
      rows: |
        turbine_id,status,severity
        fine,healthy,
        warned,warning,high
        dismissed,dismissed,
        silent,not reporting,
        silent and warned,warning,low
        old evidence,no data,
        weekly,healthy,
        sensor check only,not monitored,
        just repaired,no data,
        skipped,not monitored,
