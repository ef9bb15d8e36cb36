models:
  - name: alarm_ranking
    description: >-
      One row per month and alarm text, for the whole farm. Routine alarms are left out unless they have started a
      stop. A repair counts for the alarm that stopped the turbine.
    config:
      meta: {key: [month, template]}
    columns:
      - name: month
        description: The month, as 2024-01.
      - name: template
        description: The alarm's text without its numbers.
      - name: episodes
        description: How often the alarm came. Repeats in quick succession on one turbine count once.
      - name: turbines
        description: On how many turbines.
      - name: stops
        description: How many of the month's stops it started.
      - name: stopped_hours
        description: Their hours within the month.
      - name: lost_mwh
        description: The energy lost in those hours.
      - name: lost_eur
        description: The same at energy_price_eur_mwh of farm.toml.
      - name: rank_by_count
        description: Its place in the month by episodes. 1 is the worst.
      - name: rank_by_hours
        description: The same by stopped_hours.
      - name: rank_by_energy
        description: The same by lost_mwh.
