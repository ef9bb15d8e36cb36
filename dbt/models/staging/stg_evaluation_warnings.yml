models:
  - name: stg_evaluation_warnings
    description: >-
      One row per warning in the judged period, with its verdict. The columns are described in the mart
      evaluation_warnings.
