"""An alarm log or a list of work orders as rows of text and times, and how several files become one log."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import Header, canonical, listing
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Batch, Table, as_text, flags
from wind_assets.ingest._parsing.clock import Clock, Moments, timed_tables
from wind_assets.ingest._refusal import Refusal, naming, shown
from wind_assets.ingest._settings.recipe import Recipe
from wind_assets.ingest._settings.sections import LogSettings

_TEXTS = ("text", "code", "status", "component")
ENTRIES = pa.schema([
    ("turbine_id", pa.string()),
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),
    *((name, pa.string()) for name in _TEXTS),  # as written, and "" where blank
])  # fmt: skip


def read_entries(path: Path, name: str, recipe: Recipe[LogSettings]) -> pa.Table:
    parts = []
    for table in timed_tables(tables_in(path, name, recipe), name, recipe):
        with naming(table.name):
            parts.append(LogTable(table, recipe).entries())
    return pa.concat_tables([ENTRIES.empty_table(), *parts])


class LogTable:
    def __init__(self, table: Table, recipe: Recipe[LogSettings]) -> None:
        self._table, kind = table, recipe.settings.kind
        header = Header(table.header, table.header_line)
        self.clock = Clock(table, recipe)
        self.turbines = Turbines(table, recipe)
        self.text_field = text = "message" if kind == "alarms" else "description"
        fields = {"text": text, "status": "status" if kind == "alarms" else "type"}
        self.texts = {name: _text_columns(header, fields.get(name, name), recipe) for name in _TEXTS}
        if not (self.texts["text"] or self.texts["code" if kind == "alarms" else "component"]):
            raise Refusal(
                f'no column of {text}s among {listing(table.header)}. Set {text} = "<its name>" under '
                f"[{kind}.columns] in farm.toml.",
                table.header_line,
            )
        self._only = {}
        for name, values in recipe.settings.only.items():
            if (position := header.find([name])) is None:
                raise Refusal(f"no column {shown(name)}, which [{kind}.only] asks for.", table.header_line)
            self._only[position] = pa.array([value.lower() for value in values], pa.string())

    def entries(self) -> pa.Table:
        optional = [*self.clock.end_positions, *([] if self.turbines.position is None else [self.turbines.position])]
        positions = [*self.clock.positions, *optional, *self._only, *(at for own in self.texts.values() for at in own)]
        batches = (self._wanted(batch) for batch in self._table.rows(positions, self.clock.positions[0]))
        frames = [self._frame(batch) for batch in batches if len(batch)]
        if not frames:
            return ENTRIES.empty_table()
        rows = pd.concat(frames, ignore_index=True)
        for _, own in rows[rows["started_at"] != rows["late_start"]].groupby("turbine_id"):
            readings = Moments(own["started_at"].to_numpy(), own["late_start"].to_numpy())
            rows.loc[own.index, "started_at"] = self.clock.settle(readings, own["line"].to_numpy())
        rows["ended_at"] = rows["ended_at"].where(rows["ended_at"] >= rows["started_at"], rows["late_end"])
        self._drop_ends_before_starts(rows)
        rows["code"] = rows["code"].map({code: canonical(code) for code in rows["code"].unique()})
        return pa.Table.from_pandas(rows, ENTRIES, preserve_index=False, nthreads=1).replace_schema_metadata()

    def _wanted(self, batch: Batch) -> Batch:
        for position, values in self._only.items():
            batch = batch.where(flags(pc.is_in(pc.utf8_lower(as_text(batch.columns[position])), values)))
        return batch

    def _frame(self, batch: Batch) -> pd.DataFrame:
        starts, ends = self.clock.starts(batch), self.clock.ends(batch)
        turbines = np.empty(len(batch), object)
        for name, own in self.turbines.split(batch):
            turbines[own] = name
        columns = {"turbine_id": turbines, "started_at": starts.early, "ended_at": ends.early}
        for name, positions in self.texts.items():
            cells = [*(as_text(batch.columns[position]) for position in positions), pa.repeat("", len(batch))]
            joined = pc.binary_join_element_wise(*cells, " / ", null_handling="skip")
            columns[name] = (pc.utf8_rtrim(joined, " /") if name == "status" else pc.coalesce(*cells)).to_pandas()
        return pd.DataFrame(columns | {"late_start": starts.late, "late_end": ends.late, "line": batch.lines})

    def _drop_ends_before_starts(self, rows: pd.DataFrame) -> None:
        """A rare one is a logger's slip. Many mean that the two columns are in different zones, or swapped."""
        is_early = rows["ended_at"] < rows["started_at"]
        if is_early.any():
            line = int(rows["line"][is_early].iloc[0])
            if is_early.sum() > max(1, 0.1 * rows["ended_at"].count()):
                cause = f"ends before it starts, as do {is_early.sum() - 1:,} more"
                raise Refusal(f"{cause}. Check timezone, started_at and ended_at in farm.toml.", line)
            self._table.notes["ends"] = (
                f"{is_early.sum()} lie before their start and are left blank, first on line {line}"
            )
            rows.loc[is_early, "ended_at"] = pd.NaT


def _text_columns(header: Header, field: str, recipe: Recipe[LogSettings]) -> list[int]:
    """All the columns that the settings name, or else the first with a usual name."""
    given = header.find_all(recipe.settings.columns.get(field, ()))
    claimed = header.find_all(name for names in recipe.settings.columns.values() for name in names)
    return (
        given or [position for position in header.find_all(recipe.names.get(field, ())) if position not in claimed][:1]
    )


def merge_entries(files: Sequence[pa.Table], kind: str) -> pd.DataFrame:
    """One log from files, the oldest first. An entry in a later file replaces the same entry in earlier ones."""
    rows = pa.concat_tables([ENTRIES.empty_table(), *files]).to_pandas()
    rows["file"] = np.repeat(np.arange(len(files)), [len(file) for file in files])
    rows = rows.drop_duplicates()
    moment = ["turbine_id", "started_at"]
    if kind == "alarms":
        rows = _latest(rows, [*moment, "code", "text"])
    else:
        # A work order is the same if only its description, or only its component, was corrected.
        for column, other in (("component", "text"), ("text", "component")):
            same = rows[column].str.casefold().where(rows[column] != "", "\0" + rows[other])
            rows = _latest(rows.assign(same=same), [*moment, "same"])
    return rows[ENTRIES.names].sort_values(ENTRIES.names, ignore_index=True)


def _latest(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    entries = rows.groupby(key, sort=False)
    is_alone = ~rows.duplicated([*key, "file"], keep=False)
    ends = rows["ended_at"].mask(is_alone, entries["ended_at"].ffill())  # an export without the end does not reopen
    return rows.assign(ended_at=ends)[rows["file"] == entries["file"].transform("max")]
