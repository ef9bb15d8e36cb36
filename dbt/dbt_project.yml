name: wind_assets
version: "1.0.0"
config-version: 2
require-dbt-version: ">=1.11.0"

model-paths: [models]
macro-paths: [macros]
test-paths: [data-tests]

vars:
  # A component is not called healthy on evidence older than this, or than two of its indicators' periods.
  evidence_days: 7
  # A turbine counts as standing still after this many hours of good wind without production.
  standing_hours: 3
  new_column_days: 90

models:
  wind_assets:
    +materialized: table
    # See macros/incremental.sql.
    +incremental_strategy: redo
    staging:
      +materialized: view
      +schema: staging
    # Private tables, mostly of monthly sums, so that a new day does not have to read earlier months again.
    intermediate:
      +schema: intermediate
    marts:
      +persist_docs: {relation: true, columns: true}
