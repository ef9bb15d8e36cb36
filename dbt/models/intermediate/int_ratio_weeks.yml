models:
  - name: int_ratio_weeks
    description: How near each component came to its limit, by week. A week that spans two months has a row for each.
    config:
      materialized: incremental
      meta: {redo_by: last_ts}

unit_tests:
  - name: a_day_belongs_to_the_week_and_month_in_which_it_began
    description: 31 January 2024 was a Wednesday. A sensor's trouble is not its part's.
    model: int_ratio_weeks
    given:
      - input: ref('indicators')
        format: sql
        rows: |
          select 'm' as method, 'A' as turbine_id, 'gearbox' as component, ts::timestamp as ts, value, 2 as threshold, kind
          from (values
              ('2024-01-29', 1.0, 'drift'),
              ('2024-01-31', 3.0, 'drift'),
              ('2024-02-01', 2.0, 'drift'),
              ('2024-02-02', 4.0, 'drift'),
              ('2024-02-03', 9.0, 'sensor'),
              ('2024-02-04', 1.0, 'drift')
          ) as days (ts, value, kind)
    expect:
      format: csv
      rows: |
        week,first_ts,last_ts,ratio,last_ratio,least_step_days
        2024-01-22,2024-01-29,2024-01-29,0.5,0.5,
        2024-01-29,2024-01-31,2024-02-01,1.5,1,1
        2024-01-29,2024-02-02,2024-02-04,2,0.5,2
