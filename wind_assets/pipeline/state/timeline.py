"""The 10-minute steps in which any turbine of a farm reported. A month is read once, and then remembered."""

from collections.abc import Mapping, Sequence

import numpy as np

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake

_NOTE, _STEPS = "timeline", "datetime64[10m]"


def reported_steps(farm: Farm, turbines_of: Mapping[str, Sequence[str]]) -> np.ndarray:
    """Their ends, sorted. `turbines_of` has the turbines of each month."""
    lake, before, months = Lake(farm.lake), read_note(farm, _NOTE) or {}, {}
    for month, turbines in sorted(turbines_of.items()):
        content = fingerprint([lake.contents("scada_clean", turbine, [month]) for turbine in turbines])
        known = before.get(month)
        months[month] = known if known and known[0] == content else [content, _spans(lake, month, turbines)]
    write_note(farm, _NOTE, months)
    steps = [np.arange(first, last + 1) for _, spans in months.values() for first, last in spans]
    return (np.concatenate([np.array([], int), *steps]) + 1).astype(_STEPS).astype("datetime64[us]")


def _spans(lake: Lake, month: str, turbines: Sequence[str]) -> list[list[int]]:
    """The first and last number of each unbroken run of steps."""
    start, end = (np.datetime64(month) + np.arange(2)).astype(_STEPS).astype(np.int64)
    steps = np.array([], np.int64)
    for turbine in turbines:
        if len(steps) < end - start and not (rows := lake.read("scada_clean", turbine, [month], ["ts"])).empty:
            steps = np.union1d(steps, rows["ts"].to_numpy("datetime64[us]").astype(_STEPS).astype(np.int64))
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs if len(run)]
