name: wind_assets
version: "1.0.0"
config-version: 2
require-dbt-version: ">=1.11.0"
profile: wind_assets

model-paths: [models]
macro-paths: [macros]
test-paths: [data-tests]

flags:
  send_anonymous_usage_stats: false

vars:
  # A component is not called healthy on evidence older than this, or than two of its indicators' periods.
  evidence_days: 7
  # Without production for this many hours of good wind, a turbine stands.
  standing_hours: 3
  new_column_days: 90

models:
  wind_assets:
    # The staging views name the lake's files, so they are dropped once the marts are built.
    staging:
      +materialized: plain_view
      +schema: staging
    # Sums by month, which spare a new day from reading the earlier ones. They are private.
    intermediate:
      +materialized: plain_table
      +schema: intermediate
    marts:
      +materialized: plain_table
