"""Runs the sensor checks over a turbine's months, and applies the results to its history.

A day's finding depends only on that day and earlier ones, and is known when the day ends.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from wind_assets.farm.drivers import POWER
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP, month_of, month_range
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import STATES, operating_states
from wind_assets.reference.history import History
from wind_assets.sensors._cross_checks import check_inputs
from wind_assets.sensors._presence import check_presence
from wind_assets.sensors._probes import check_probes
from wind_assets.sensors.compass import check_compass
from wind_assets.sensors.memory import Memory
from wind_assets.sensors.month import LEAST_ROWS, FarmMedians, Finding, Month

VERSION = 4
"""Raise it when the same input would give other findings."""
SENSOR_HEALTH = pa.schema([
    ("turbine_id", pa.string()),
    ("day", pa.timestamp("us")),
    ("signal", pa.string()),
    ("component", pa.string()),
    ("finding", pa.string()),
    ("since", pa.timestamp("us")),  # the first day of this finding
    ("hours", pa.float64()),
    ("deviation", pa.float64()),
    ("partner", pa.string()),
    ("compared_with", pa.string()),
    ("replaced_by", pa.string()),
])  # fmt: skip
SUBSTITUTES = pa.schema([
    ("ts", pa.timestamp("us")),
    ("signal", pa.string()),
    ("value", pa.float64()),  # null where the reading is only set aside
])  # fmt: skip


class Checked(NamedTuple):
    """The results of checking one turbine's month."""

    findings: pa.Table
    substitutes: pa.Table
    memory: Memory


def check_month(
    history: History, month: str, farm_medians: FarmMedians, memory: Memory, catalogue: Catalogue
) -> Checked:
    """Check one turbine's month. `memory` comes from the month before, and is not changed."""
    memory = memory.model_copy(update={name: copy(value) for name, value in memory})
    turbine_month = Month(history, month, catalogue, memory.days_seen)
    check_presence(turbine_month, memory)
    check_probes(turbine_month, check_inputs(turbine_month, farm_medians, memory), memory)
    check_compass(turbine_month, history.turbine_id, farm_medians, memory)
    return Checked(_findings(turbine_month, history.turbine_id, memory), _substitutes(turbine_month), memory)


def check_turbine(
    history: History,
    farm_medians: Mapping[str, FarmMedians],
    catalogue: Catalogue,
    done: Mapping[str, Checked] | None = None,
) -> dict[str, Checked]:
    """Check each of the turbine's months, reusing the results in `done`."""
    checked, memory = {}, Memory()
    for month in months_of(history):
        checked[month] = (done or {}).get(month) or check_month(history, month, farm_medians[month], memory, catalogue)
        memory = checked[month].memory
    return checked


def check_fleet(fleet: Iterable[History], catalogue: Catalogue) -> list[History]:
    """The histories with their findings and substitutes. One that has been checked already stays as it is."""
    fleet = list(fleet)
    farm_medians = medians_by_month(fleet) if any(history.sensors is None for history in fleet) else {}
    return [
        with_checks(history, check_turbine(history, farm_medians, catalogue).values())
        if history.sensors is None
        else history
        for history in fleet
    ]


def medians_by_month(fleet: list[History]) -> dict[str, FarmMedians]:
    months = {month for history in fleet for month in months_of(history)}
    scadas = {history.turbine_id: history.scada for history in fleet}
    return {month: FarmMedians.of(month, scadas.values(), scadas) for month in months}


def months_of(history: History) -> list[str]:
    times = history.scada.index
    return month_range(month_of(times[0]), month_of(times[-1])) if len(times) else []


def with_checks(history: History, months: Iterable[Checked]) -> History:
    checked = [Checked(SENSOR_HEALTH.empty_table(), SUBSTITUTES.empty_table(), Memory()), *months]
    findings = pa.concat_tables(month.findings for month in checked).to_pandas()
    return with_outcome(history, findings, pa.concat_tables(month.substitutes for month in checked).to_pandas())


def with_outcome(history: History, findings: pd.DataFrame, substitutes: pd.DataFrame) -> History:
    """The history with bad readings gone, and their substitutes in place."""
    scada = history.scada
    for name, rows in substitutes.groupby("signal") if len(substitutes) else ():
        values = scada[name].to_numpy(float, copy=True) if name in scada else np.full(len(scada), np.nan)
        places = scada.index.get_indexer(pd.Index(rows["ts"]))
        values[places[places >= 0]] = rows["value"][places >= 0]
        scada = scada.assign(**{str(name): values})
        if name == POWER:
            scada = _with_states(scada, places[places >= 0])
    return replace(history, scada=scada, sensors=findings)


def _with_states(scada: pd.DataFrame, places: np.ndarray) -> pd.DataFrame:
    """Recompute the operating state of the rows whose power was substituted. Cleaning could not tell it."""
    signals = {name: scada[name].to_numpy(float) for name in scada.columns.drop("operating_state")}
    found = operating_states(scada.index.to_numpy(), signals, 0.0, QualitySettings(icing_below_share=0))
    states = scada["operating_state"].copy()
    states.iloc[places] = np.array(STATES)[found[places]]
    return scada.assign(operating_state=states)


def _findings(month: Month, turbine: str, memory: Memory) -> pa.Table:
    rows, first_day = [], (month.start - pd.Timestamp(0)).days
    is_judged = month.is_active.sum(1) >= LEAST_ROWS
    troubled = sorted({*memory.since, *(name for _, name in month.findings)} & month.catalogue.keys())
    for day in np.flatnonzero(month.is_reported.any(1)).tolist():
        for name in troubled:
            finding = month.findings.get((day, name))
            if not finding and name in memory.since and not is_judged[day]:
                finding = Finding(memory.since[name][0], 0.0)
            if not finding:
                memory.since.pop(name, None)
                continue
            since = memory.since.get(name, ("", first_day + day))[1]
            memory.since[name] = finding.finding, since
            days = {"day": pd.Timestamp(first_day + day, unit="D"), "since": pd.Timestamp(since, unit="D")}
            sensor = {"turbine_id": turbine, "signal": name, "component": month.catalogue[name].component or "other"}
            rows.append({**sensor, **days, **asdict(finding), "replaced_by": month.replaced_by.get((day, name))})
    return pa.Table.from_pylist(rows, SENSOR_HEALTH)


def _substitutes(month: Month) -> pa.Table:
    tables = [SUBSTITUTES.empty_table()]
    for name in sorted({name for _, name in (*month.findings, *month.replaced_by)}):
        read, values = month.read[name].ravel(), month.values[name].ravel()
        steps = np.flatnonzero((read != values) & ~(np.isnan(read) & np.isnan(values)))
        times = (month.start.to_datetime64() + steps * STEP.to_timedelta64()).astype("datetime64[us]")
        columns = [times, pa.repeat(name, len(steps)), pa.array(values[steps].round(3), from_pandas=True)]
        tables.append(pa.table(columns, SUBSTITUTES))
    return pa.concat_tables(tables)
