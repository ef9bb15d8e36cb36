models:
  - name: evaluation_curve
    description: >-
      One row per method and scale of its limits: recall against false warnings.
    config:
      meta: {key: [method, threshold_scale]}
    columns:
      - name: method
        description: The method.
      - name: threshold_scale
        description: The factor by which every limit was multiplied. At 1, the warnings are the real ones.
      - name: warnings
        description: Warnings raised in the period.
      - name: warnings_per_turbine_year
        description: All warnings per turbine-year.
      - name: failures
        description: Work orders in the period on the judged turbines and components.
      - name: anticipated
        description: Failures with a warning 2 to 60 days ahead.
      - name: missed
        description: Failures without one.
      - name: recall
        description: anticipated / failures. Read it beside false_per_turbine_year and recall_by_chance.
      - name: anticipated_by_chance
        description: Failures that the same warnings anticipate, on average, when shifted at random in time.
      - name: recall_by_chance
        description: anticipated_by_chance / failures.
      - name: p_value
        description: The share of those random shifts that anticipate at least as many failures as the real warnings.
      - name: false_warnings
        description: Warnings on a judged component with no failure near.
      - name: false_per_turbine_year
        description: False warnings per turbine-year.
      - name: late_warnings
        description: Warnings less than 2 days before a failure, or up to 7 days after.
      - name: repeat_warnings
        description: Further warnings of a failure that was already anticipated.
      - name: other_warnings
        description: Warnings on components that are not judged.
      - name: other_per_turbine_year
        description: Those per turbine-year.
      - name: f1
        description: 2 * anticipated / (anticipated + failures + false_warnings).
      - name: median_lead_days
        description: The median of the anticipated failures' lead, in whole days.
      - name: savings_eur
        description: What true warnings save, less missed failures and needless inspections. Null without costs.
