# For `dagster dev` in the checkout. It serves the farm in data/, or the one in $WIND_ASSETS_FARM.
load_from:
  - python_module: wind_assets.orchestration.definitions
