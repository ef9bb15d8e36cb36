# dbt parses the project anew whenever a value here changes. So nothing here varies: the plugin
# points the connection at the file that `wind_assets.warehouse.build` has prepared.
wind_assets:
  target: farm
  outputs:
    farm:
      type: duckdb
      path: warehouse.duckdb
      threads: 2
      plugins:
        - module: wind_assets.warehouse._dbt_plugin
