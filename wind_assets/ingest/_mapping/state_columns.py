"""Logs that are tables of states: a column of codes for each turbine, or a column of flags for each alarm."""

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.ingest._headers import canonical, plain
from wind_assets.ingest._mapping.tags import split_tag
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._settings.sections import AlarmSettings

YES = ("1", "true", "yes", "y", "x", "on", "wahr", "ja", "si", "sí", "sim", "oui", "vrai", "verdadero", "是")
NO = ("0", "false", "no", "n", "off", "falsch", "nein", "nej", "não", "non", "faux", "falso", "否")


class StateColumn(NamedTuple):
    turbine: str | None
    """None if the turbine is named by the row or the file, and not by the column."""
    name: str


def state_columns(
    table: Table, settings: AlarmSettings, taken: Collection[int], has_turbines: bool
) -> dict[int, StateColumn]:
    """The table's state columns, by position. A log with one entry in each row has none."""
    names = {at: name for at, name in enumerate(table.header) if name and at not in taken}
    pattern = None if has_turbines else settings.tag_pattern
    tagged = {at: StateColumn(*pair) for at, name in names.items() if pattern and (pair := split_tag(name, pattern))}
    if settings.flags:
        return tagged or {at: StateColumn(None, name) for at, name in names.items()}
    wanted = {plain(name) for field in ("code", "message") for name in settings.columns.get(field, ())}
    return {at: column for at, column in tagged.items() if plain(column.name) in wanted} or tagged


def episodes(states: pd.DataFrame, name: str, settings: AlarmSettings) -> pd.DataFrame:
    """Turn one column's `turbine_id`, `started_at` and `state` into log entries. A state lasts until it changes."""
    states = states.sort_values(["turbine_id", "started_at"], kind="stable")
    cells = states["state"].map({cell: _as_code(cell) for cell in states["state"].unique()})
    if settings.flags:
        # Any value but "no" counts as on, including a count or a number of seconds.
        cells = cells.mask(cells.str.lower().isin(NO), "0").where(cells.str.lower().isin(NO), "1")
    changes = states.assign(state=cells)[
        cells.ne(cells.groupby(states["turbine_id"]).shift()).to_numpy(bool, na_value=True)
    ]
    changes = changes.assign(ended_at=changes.groupby("turbine_id")["started_at"].shift(-1))
    entries = changes[~changes["state"].isin(["0"] if settings.flags else settings.idle_codes)]
    if settings.flags:
        return entries.assign(text=name, code="")
    is_code = entries["state"].str.fullmatch(r"[^\s]*\d[^\s]*")
    return entries.assign(text=np.where(is_code, "", entries["state"]), code=np.where(is_code, entries["state"], ""))


def _as_code(cell: str) -> str:
    """Normalize a code. A historian may write the code 411 as `411,00`."""
    with suppress(ValueError):
        if not cell.isdecimal() and (number := float(cell.replace(",", "."))).is_integer():
            return str(int(number))
    return canonical(cell)
