"""When a farm has data: the end of each turbine's, and the 10-minute steps in which any turbine reported."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake

_NOTE, _STEPS = "timeline", "datetime64[10m]"


def turbine_end(workspace: Workspace, table: str, turbine: str) -> str | None:
    """The end of the last valid value that the turbine's rows in a monthly table were computed from."""
    footers = (workspace.lake.footer(table, turbine, month) for month in reversed(workspace.months[turbine]))
    return next(filter(None, (footer and footer.notes.get("data_until") for footer in footers)), None)


def data_until(workspace: Workspace, table: str = "scada_clean") -> pd.Timestamp | None:
    ends = (turbine_end(workspace, table, turbine) for turbine in workspace.months)
    return max(map(pd.Timestamp, filter(None, ends)), default=None)


def reported_steps(workspace: Workspace) -> np.ndarray:
    """The sorted end times of the 10-minute steps in which any turbine reported. Each month's result is cached."""
    lake, before, months = workspace.lake, read_note(workspace.farm, _NOTE) or {}, {}
    for month in workspace.all_months:
        turbines = [turbine for turbine in workspace.months if workspace.months_of(turbine, [month])]
        content = fingerprint([lake.contents("scada_clean", turbine, [month]) for turbine in turbines])
        known = before.get(month)
        months[month] = known if known and known[0] == content else [content, _spans(lake, month, turbines)]
    write_note(workspace.farm, _NOTE, months)
    steps = [np.arange(first, last + 1) for _, spans in months.values() for first, last in spans]
    ends = (np.concatenate([np.array([], int), *steps]) + 1).astype(_STEPS).astype("datetime64[us]")
    until = data_until(workspace)
    return ends[ends <= until.to_datetime64()] if until else ends[:0]


def _spans(lake: Lake, month: str, turbines: Sequence[str]) -> list[list[int]]:
    """The first and last number of each unbroken run of steps."""
    start, end = (np.datetime64(month) + np.arange(2)).astype(_STEPS).astype(np.int64)
    steps = np.array([], np.int64)
    for turbine in turbines:
        if len(steps) < end - start and not (rows := lake.read("scada_clean", turbine, [month], ["ts"])).empty:
            steps = np.union1d(steps, rows["ts"].to_numpy("datetime64[us]").astype(_STEPS).astype(np.int64))
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs if len(run)]
