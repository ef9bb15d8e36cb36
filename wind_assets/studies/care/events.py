"""The events to score: read from a CARE to Compare folder, or made from any farm's work orders."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.reference.history import History
from wind_assets.studies.care._score import Event

EVENT_LIST = "event_info.csv"
LEAD_IN, LENGTH, LEAST_TRAINING = (pd.Timedelta(days=days) for days in (14, 30, 90))
_LEAST_ROWS = 7 * 144
_NORMAL_STATUS = 0
_FARM_A_FOLDER, _FARM_A_COLUMN = "Wind Farm A", "wind_speed_3_avg"
"""Either of these identifies farm A. The three farms number their sensors differently."""


def read_events(folder: Path, turbines: Collection[str]) -> list[Event] | None:
    """The listed events whose files are among `turbines`, or None if the folder has no list."""
    lists = sorted(folder.rglob(EVENT_LIST))
    if not lists:
        return None
    events, files = {}, {path.stem: path for path in folder.rglob("*.csv")}
    for path in lists:
        listed = _read(path, ["event_id", "event_label"], ["event_start", "event_end"])
        # In the data set's current release, each asset is a turbine. In the older release, each event is a turbine.
        owner = "asset" if "asset" in _header(path)[0] else "event_id"
        listed["turbine"] = _read(path, [owner], [])[owner]
        listed = listed[listed["turbine"].isin(turbines) & listed["event_id"].isin(list(files))]
        for name, label, start, end, turbine in listed.itertuples(index=False):
            if label not in ("anomaly", "normal"):
                raise WindAssetsError(f"{path}: event {name} is labelled {label!r}, and not anomaly or normal.")
            events[name] = Event(name, turbine, label == "anomaly", start, end, _prediction(files[name], start, end))
    if not events:
        raise WindAssetsError(f"{lists[0]} lists none of this farm's files. Each must be named `<event_id>.csv`.")
    return list(events.values())


def _prediction(path: Path, start: pd.Timestamp, end: pd.Timestamp) -> pd.Series:
    """For each time to predict, whether it counts.

    Farm A's status comes from a logbook, and marks the 14 days before each failure as downtime. Leaving those out
    would leave no anomaly to find, so there every row counts, as it does for the score's authors.
    """
    rows = _read(path, ["train_test", "status_type_id"], ["time_stamp"])
    rows = rows[rows["train_test"] == "prediction"].set_index("time_stamp").sort_index()
    if rows.loc[start:end].empty:
        raise WindAssetsError(f"{path} has no row marked `prediction` within its event, from {start} to {end}.")
    is_farm_a = _FARM_A_FOLDER in path.parts or _FARM_A_COLUMN in _header(path)[0]
    return (pd.to_numeric(rows["status_type_id"], errors="coerce") == _NORMAL_STATUS) | is_farm_a


def _header(path: Path) -> tuple[list[str], str]:
    """A file's columns, and its separator."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        line = file.readline()
    separator = max(";,", key=line.count)
    return [name.strip('"') for name in line.strip().split(separator)], separator


def _read(path: Path, texts: list[str], times: list[str]) -> pd.DataFrame:
    try:
        rows = pd.read_csv(path, sep=_header(path)[1], usecols=[*texts, *times], dtype=str, encoding_errors="replace")
        return rows[texts].assign(**{name: pd.to_datetime(rows[name], format="ISO8601") for name in times})
    except (OSError, ValueError) as error:
        raise WindAssetsError(f"{path} cannot be read as a file of CARE to Compare: {error}") from None


def cut_events(fleet: list[History]) -> list[Event]:
    """An anomaly before each repair that had no other just before it, and as many normal events, evenly spread."""
    anomalies, normals = [], []
    for history in fleet:
        if history.scada.empty:
            continue
        first, last = history.scada.index[[0, -1]]
        repairs = corrective(history.work_orders)["started_at"].drop_duplicates().sort_values()
        earliest = first.ceil("D") + LEAST_TRAINING + LEAD_IN + LENGTH
        for end in repairs[repairs.between(earliest, last) & ~(repairs.diff() < LEAD_IN + LENGTH)]:
            anomalies += _cut(history, end, is_anomaly=True)
        for end in pd.date_range(earliest, last, freq=LEAD_IN + LENGTH):
            if not repairs.between(end - 2 * LENGTH - LEAD_IN, end + LENGTH).any():
                normals += _cut(history, end, is_anomaly=False)
    places = np.linspace(0, len(normals) - 1, min(len(anomalies), len(normals))).astype(int)
    return anomalies + [normals[place] for place in places]


def _cut(history: History, end: pd.Timestamp, is_anomaly: bool) -> list[Event]:
    states = history.between(end - LENGTH - LEAD_IN, end).scada["operating_state"]
    if np.sum(states.index >= end - LENGTH) < _LEAST_ROWS:
        return []
    name = f"{history.turbine_id} {end:%Y-%m-%d}"
    return [Event(name, history.turbine_id, is_anomaly, end - LENGTH, end, states.isin(["producing", "idle"]))]
