models:
  - name: fleet_health
    description: >-
      One row per turbine and component: its present status, according to the lead method. A component is healthy only
      if its turbine reports and runs, and all its sensors have recently been within their limits.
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
        description: >-
          warning, dismissed, healthy, suspect, runs hot, alarm open, partly blind, standing still, cannot judge,
          just repaired, not reporting, no data or not monitored.
      - name: reason
        description: Why, as a sentence.
      - name: severity
        description: The current severity of the part's open warning, unless it is dismissed.
      - name: warning_id
        description: The part's open warning, or else one of its sensors'.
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
        format: sql
        rows: |
          select
              turbine_id,
              if(turbine_id like 'silent%', 'not reporting', 'reporting') as status,
              timestamp '2020-01-31' as last_ts,
              timestamp '2020-01-31' as last_production_ts,
              turbine_id = 'standing' as is_standing,
              timestamp '2020-01-31' as standing_since
          from unnest([
              'fine', 'warned', 'dismissed', 'silent', 'silent and warned', 'old evidence', 'weekly', 'skipped',
              'sensor check only', 'repaired', 'serviced', 'standing', 'tripped', 'sensor lost', 'sensor warned',
              'one sensor stale', 'warm', 'was warm', 'unlearnt', 'once daily',
              'other method warns', 'always hot', 'only measured', 'one sample', 'sparse in scada', 'shakes'
          ]) as turbines (turbine_id)
      - input: ref('method_status')
        format: sql
        rows: |
          select true as is_lead_method, 'scored' as status, null::varchar as reason, unnest([
              'fine', 'warned', 'dismissed', 'silent', 'old evidence', 'weekly', 'sensor check only', 'repaired',
              'serviced', 'standing', 'tripped', 'sensor lost', 'sensor warned', 'one sensor stale', 'warm',
              'was warm', 'unlearnt', 'once daily',
              'other method warns', 'always hot', 'only measured', 'one sample', 'sparse in scada', 'shakes'
          ]) as turbine_id
      - input: ref('indicators')
        format: csv
        rows: |
          method,turbine_id,component,ts,value,threshold,kind,name,signal,caveat
          lead,fine,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,silent,gearbox,2020-01-29,1,2,drift,oil,oil,
          lead,old evidence,gearbox,2020-01-22,1,2,drift,oil,oil,
          second,old evidence,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,weekly,gearbox,2020-01-15,1,2,drift,oil,oil,
          lead,weekly,gearbox,2020-01-22,1,2,drift,oil,oil,
          lead,sensor check only,gearbox,2020-02-01,0,2,sensor,oil:sensor,oil,
          lead,repaired,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,serviced,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,standing,gearbox,2020-01-31,1,2,drift,oil,oil,
          lead,tripped,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,sensor lost,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,sensor warned,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,one sensor stale,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,one sensor stale,gearbox,2020-01-31,1,2,drift,oil,oil,
          lead,one sensor stale,gearbox,2020-01-20,1,2,drift,bearing,bearing,
          lead,warm,gearbox,2020-02-01,1,2,drift,oil,oil,elevated
          lead,was warm,gearbox,2020-01-31,1,2,drift,oil,oil,elevated
          lead,was warm,gearbox,2020-02-01,1,2,drift,oil,oil,
          lead,unlearnt,gearbox,2020-01-31,1,2,drift,oil,oil,
          lead,unlearnt,gearbox,2020-02-01,,2,drift,oil,oil,unlearnt
      - input: ref('int_ratio_weeks')
        format: csv
        rows: |
          method,turbine_id,component,first_ts,last_ts,last_ratio,least_step_days
          lead,fine,gearbox,2020-02-01,2020-02-01,0.5,
          lead,other method warns,gearbox,2020-02-01,2020-02-01,0.5,
          lead,always hot,gearbox,2020-02-01,2020-02-01,0.5,
          lead,sparse in scada,gearbox,2020-02-01,2020-02-01,0.5,
          lead,shakes,gearbox,2020-02-01,2020-02-01,0.5,
          lead,silent,gearbox,2020-01-29,2020-01-29,0.5,
          lead,old evidence,gearbox,2020-01-22,2020-01-22,0.5,
          second,old evidence,gearbox,2020-02-01,2020-02-01,0.5,
          lead,weekly,gearbox,2020-01-15,2020-01-15,0.5,
          lead,weekly,gearbox,2020-01-22,2020-01-22,0.5,
          lead,once daily,gearbox,2020-01-14,2020-01-15,0.5,1
          lead,once daily,gearbox,2020-01-22,2020-01-22,0.5,
          lead,repaired,gearbox,2020-02-01,2020-02-01,0.5,
          lead,serviced,gearbox,2020-02-01,2020-02-01,0.5,
          lead,standing,gearbox,2020-01-31,2020-01-31,0.5,
          lead,tripped,gearbox,2020-02-01,2020-02-01,0.5,
          lead,sensor lost,gearbox,2020-02-01,2020-02-01,0.5,
          lead,sensor warned,gearbox,2020-02-01,2020-02-01,0.5,
          lead,one sensor stale,gearbox,2020-01-20,2020-01-20,0.5,
          lead,one sensor stale,gearbox,2020-01-31,2020-02-01,0.5,1
          lead,warm,gearbox,2020-02-01,2020-02-01,0.5,
          lead,was warm,gearbox,2020-01-31,2020-02-01,0.5,1
          lead,unlearnt,gearbox,2020-01-31,2020-01-31,0.5,
      - input: ref('sensor_health')
        rows:
          - {turbine_id: sensor lost, component: gearbox, signal: b, finding: absent, since: 2020-01-30, is_current: true}
          - {turbine_id: fine, component: gearbox, signal: b, finding: absent, since: 2020-01-02, is_current: false}
      - input: ref('measurement_status')
        format: csv
        rows: |
          turbine_id,component,label,status,reason,judged_at,is_blind_spot
          only measured,gearbox,iron,within limits,Why.,2020-01-01,false
          one sample,gearbox,iron,too sparse,Why.,,false
          fine,gearbox,iron,too sparse,Why.,,false
          sparse in scada,gearbox,iron,too sparse,Why.,,true
          shakes,gearbox,vibration,above peers,Why.,2020-02-01,false
      - input: ref('watch_list')
        rows:
          - {turbine_id: always hot, component: gearbox, is_current: true, finding: hot, signal: oil, excess_c: 17}
          - {turbine_id: fine, component: gearbox, is_current: false, finding: hot, signal: oil, excess_c: 17}
      - input: ref('stg_work_orders')
        rows:
          - {turbine_id: repaired, component: gearbox, started_at: 2020-01-28, kind: corrective}
          - {turbine_id: serviced, component: gearbox, started_at: 2020-01-28, kind: preventive}
          - {turbine_id: fine, component: gearbox, started_at: 2020-01-10, kind: corrective}
          - {turbine_id: fine, component: gearbox, started_at: 2020-03-01, kind: corrective}
      - input: ref('stg_alarms')
        rows:
          - {turbine_id: tripped, component: gearbox, category: fault, started_at: 2020-01-30, message: Hot}
          - {turbine_id: fine, component: gearbox, category: fault, started_at: 2020-01-30, ended_at: 2020-01-31}
          - {turbine_id: fine, component: gearbox, category: fault, started_at: 2020-01-02}
      - input: ref('warnings')
        format: csv
        rows: |
          turbine_id,component,is_open,is_lead_method,is_dismissed,current_severity,kind,method
          fine,gearbox,false,true,false,,drift,lead
          fine,gearbox,true,false,true,high,drift,second
          fine,gearbox,false,false,false,,drift,second
          other method warns,gearbox,true,false,false,high,drift,second
          warned,gearbox,true,true,false,low,drift,lead
          warned,gearbox,true,true,false,medium,sensor,lead
          silent and warned,gearbox,true,true,false,low,drift,lead
          dismissed,gearbox,true,true,true,high,drift,lead
          sensor warned,gearbox,true,true,false,medium,sensor,lead
    expect:
      format: csv
      rows: |
        turbine_id,status,severity
        fine,healthy,
        warned,warning,low
        dismissed,dismissed,
        silent,not reporting,
        silent and warned,warning,low
        old evidence,no data,
        weekly,healthy,
        once daily,no data,
        sensor check only,not monitored,
        skipped,not monitored,
        repaired,just repaired,
        serviced,healthy,
        standing,standing still,
        tripped,alarm open,
        sensor lost,partly blind,
        sensor warned,partly blind,
        one sensor stale,partly blind,
        warm,suspect,
        was warm,healthy,
        other method warns,suspect,
        always hot,runs hot,
        only measured,healthy,
        one sample,not monitored,
        sparse in scada,partly blind,
        shakes,suspect,
        unlearnt,cannot judge,
