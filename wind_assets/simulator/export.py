"""A scenario as the export files of an operator, in the form that the `simulated` profile reads."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from wind_assets.farm.time import STEP
from wind_assets.simulator._site import Site
from wind_assets.simulator._turbine import Turbine
from wind_assets.simulator.scenario import Scenario
from wind_assets.storage.atomic import replacing
from wind_assets.storage.names import to_key

_ISO = "%Y-%m-%dT%H:%M:%S+00:00"


def write_farm(scenario: Scenario, folder: str | Path) -> None:
    """Simulate a farm, and write its export files. Only one turbine is in memory at a time.

    Args:
        scenario: The farm and its faults.
        folder: Gets `scada/`, `alarms/` and `work_orders/`, each with a CSV file for each turbine. The profile
            `simulated` reads them.
    """
    site = Site.of(scenario)
    beats = pd.date_range(site.times[0], periods=2 * len(site.times), freq=STEP / 2)[:: scenario.interval_minutes // 5]
    stamps = (beats + pd.Timedelta(seconds=scenario.stamps_late_seconds)).strftime(_ISO)
    for name in scenario.turbine_ids:
        turbine = Turbine(scenario, site, name)
        scada = _as_means(turbine.scada(), scenario.interval_minutes)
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


def _as_means(scada: pd.DataFrame, minutes: int) -> pd.DataFrame:
    """Average the rows over intervals of `minutes`. The result is indexed by the interval's number."""
    if pd.Timedelta(minutes=minutes) == STEP:
        return scada
    halves = pd.concat([scada.set_axis(2 * scada.index + half) for half in (0, 1)])
    return halves.groupby(halves.index // (minutes // 5)).mean().round(2)


def _with_iso_times(log: pd.DataFrame) -> pd.DataFrame:
    return log.assign(**{name: log[name].dt.strftime(_ISO) for name in ("started_at", "ended_at")})
