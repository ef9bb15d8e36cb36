"""The occasional measurements, one lake file per turbine."""

import pandas as pd

from wind_assets.farm.measurements import MEASUREMENTS
from wind_assets.farm.progress import progress
from wind_assets.ingest import staging
from wind_assets.pipeline.ingesting.logs import _Log


class Measurements(_Log):
    """Vibration trends and oil samples: one row per turbine, time and signal."""

    name = "measurements"
    schema = MEASUREMENTS
    time_column = "ts"

    def _staged_rows(self) -> pd.DataFrame:
        rows = staging.read_measurements(self.farm)
        for turbine in sorted(set(rows["turbine_id"]) - self.workspace.months.keys()):
            if not self.workspace.config.turbines:
                progress.warning(
                    "The measurements of %r are not judged, as it has no SCADA data. If SCADA uses another name, "
                    "set turbine_names under [measurements] in farm.toml.",
                    turbine,
                )
        return rows
