# The root project of every build. The files in a farm's own dbt/ folder are copied beside this one,
# and our project is installed in it as the package wind_assets.
name: farm
version: "1.0.0"
config-version: 2
profile: farm

macro-paths: [macros, base_macros]

flags:
  send_anonymous_usage_stats: false
  # Otherwise dbt warns that the settings below are unused in a farm without models or seeds.
  warn_error_options:
    silence: [UnusedResourceConfigPath]

models:
  farm:
    +materialized: table
    +persist_docs: {relation: true, columns: true}

seeds:
  farm:
    # The fast way reads a seed from the folder in which it was first parsed, and each build has a new folder.
    +fast: false
    +persist_docs: {relation: true, columns: true}
