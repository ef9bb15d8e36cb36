"""The record of which model is in force for a turbine and month: the lake's `<method>_model` tables."""

import pyarrow as pa

MODEL_RECORDS = pa.schema([
    ("method", pa.string()),
    ("turbine_id", pa.string()),
    ("month", pa.string()),
    ("status", pa.string()),  # fitted, kept (an earlier model stays in force) or skipped (there is none)
    ("reason", pa.string()),  # why a fit that was due did not happen
    ("model_id", pa.string()),
    ("fitted_in", pa.string()),  # the month at whose start the model was fitted
    ("path", pa.string()),  # relative to the farm folder
    ("reference", pa.string()),  # Model.reference as JSON, in the month of the fit
])  # fmt: skip
