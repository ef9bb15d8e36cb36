models:
  - name: stg_farm_facts
    description: One row. The columns are described in the mart farm_facts.
