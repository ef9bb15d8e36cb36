models:
  - name: evaluation
    description: >-
      One row per method: its warnings judged against the work orders. A figure that cannot be judged is null.
    data_tests:
      - is_sound:
          name: evaluation_is_sound
          arguments:
            grain: [method]
            rules:
              - anticipated + missed = failures
              - anticipated + false_warnings + late_warnings + repeat_warnings + other_warnings = warnings
    columns:
      - name: method
        description: The method.
      - name: is_judged
        description: Whether there were indicators and work orders to judge by.
      - name: note
        description: Why nothing can be judged, or what the savings leave out.
      - name: period_start
        description: The start of the judged period.
      - name: period_end
        description: Its end.
      - name: turbines
        description: How many turbines are judged.
      - name: turbine_years
        description: >-
          The time in which the method could have warned, summed over the turbines. The rates per turbine-year are
          divided by it.
      - name: scored_share
        description: The share of the period's turbine-months in which the method had an indicator.
      - name: components
        description: The judged components.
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
      - name: provisional_false_warnings
        description: False warnings so recent that a failure could still make them true.
      - name: true_savings_eur
        description: What the true warnings save.
      - name: missed_cost_eur
        description: The replacements after missed failures.
      - name: false_cost_eur
        description: The inspections after false warnings.
      - name: savings_without_warnings_eur
        description: savings_eur of a method that never warns, to compare with.
      - name: is_lead_method
        description: Whether this is the lead method, whose warnings are announced and fill fleet_health.
      - name: is_simulated
        description: Whether the farm's data is simulated.
      - name: warnings_with_outcome
        description: The method's warnings that have an outcome, in the period or not. New in 0.3, like the next three.
      - name: confirmed_warnings
        description: Those whose outcome is confirmed or fixed.
      - name: confirmed_share
        description: confirmed_warnings / warnings_with_outcome.
      - name: confirmed_false_warnings
        description: The confirmed warnings that false_warnings counts, as no work order followed them.
