models:
  - name: int_settings
    description: One row with the settings that the tables were built with, so that the monthly report can state them.
