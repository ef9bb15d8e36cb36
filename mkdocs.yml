site_name: wind-assets
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would come from a CDN
  navigation_depth: 2
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial:
      - From exports to a closed case: tutorial.md
  - How to:
      - getting-started.md
      - files.md
      - sources.md
      - measurements.md
      - configuration.md
      - report.md
      - workbench.md
      - cases.md
      - notifications.md
      - events.md
      - operation.md
      - cluster.md
      - tables.md
      - publishing.md
      - dbt.md
      - library.md
      - simulator.md
      - extending.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/method-settings.md
      - reference/signals.md
      - Tables and columns: reference/tables.md
      - file-formats.md
      - glossary.md
  - Explanation:
      - warnings.md
      - data-quality.md
      - sensors.md
      - yaw.md
      - energy.md
      - evaluation.md
      - performance.md
      - architecture.md
  - Methods:
      - methods/fleet_nbm.md
      - methods/performance-and-alarms.md
      - methods/comparison.md
      - methods/mtgcae.md
      - methods/deep_ae.md
      - methods/alarm_hybrid.md
      - methods/cpps.md
      - methods/lstm_xgb.md
