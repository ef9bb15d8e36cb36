"""A scenario as the export files of an operator, in the form that the `simulated` profile reads."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from wind_assets.simulator._site import Site
from wind_assets.simulator._turbine import Turbine
from wind_assets.simulator.scenario import Scenario
from wind_assets.storage.atomic import replacing
from wind_assets.storage.names import to_key

_ISO = "%Y-%m-%dT%H:%M:%S+00:00"


def write_farm(scenario: Scenario, folder: str | Path) -> None:
    """Write `folder`/{scada,alarms,work_orders}/<turbine>.csv, holding one turbine in memory at a time."""
    site = Site.of(scenario)
    stamps = site.times.strftime(_ISO)
    for name in scenario.turbine_ids:
        turbine = Turbine(scenario, site, name)
        scada = turbine.scada()
        scada.insert(0, "ts", stamps[scada.index])
        scada.insert(0, "turbine_id", name)
        tables = {"scada": scada}
        if scenario.has_alarms:
            tables["alarms"] = _with_iso_times(turbine.alarms())
        if scenario.has_work_orders:
            tables["work_orders"] = _with_iso_times(turbine.work_orders())
        for kind, rows in tables.items():
            if len(rows):
                with replacing(Path(folder) / kind / f"{to_key(name)}.csv") as temporary:
                    pyarrow.csv.write_csv(pa.Table.from_pandas(rows, preserve_index=False, nthreads=1), temporary)


def _with_iso_times(log: pd.DataFrame) -> pd.DataFrame:
    return log.assign(**{name: log[name].dt.strftime(_ISO) for name in ("started_at", "ended_at")})
