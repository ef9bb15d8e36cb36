models:
  - name: stg_sparse_signals
    description: One row per turbine and sparse SCADA signal. The columns are described in the mart measurement_status.
