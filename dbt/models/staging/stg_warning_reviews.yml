models:
  - name: stg_warning_reviews
    description: >-
      One row per acknowledgement or dismissal, earlier ones too. The columns are described in the mart warning_reviews.
