"""Reads an alarm log or a list of work orders as rows of text and times."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import Header, canonical, listing
from wind_assets.ingest._mapping.groups import ungrouped
from wind_assets.ingest._mapping.selection import Selection
from wind_assets.ingest._mapping.state_columns import NO, YES, episodes, state_columns
from wind_assets.ingest._mapping.strays import ALARM_GAPS, FAR, stray_times
from wind_assets.ingest._mapping.tags import infer_tag_pattern
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._mapping.unread import Findings
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Batch, Table, as_text, flags
from wind_assets.ingest._parsing.clock import Clock, Moments, timed_tables
from wind_assets.ingest._refusal import Refusal, naming, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import AlarmSettings, LogSettings
from wind_assets.ingest._storing.entries import ENTRIES
from wind_assets.ingest._words import vocabulary

_FIELDS = {
    "alarms": {"text": "message", **{name: name for name in ("code", "status", "component", "iec_category")}},
    "work_orders": {"text": "description", "status": "type", "component": "component", "progress": "status"},
}
"""For each column of `ENTRIES`, its name in the settings."""
_LONGEST_ENTRY = pd.Timedelta(days=5 * 365)


def read_entries(path: Path, name: str, reader_config: ReaderConfig[LogSettings], findings: Findings) -> pa.Table:
    parts = []
    for table in timed_tables(tables_in(path, name, reader_config), name, reader_config):
        with naming(table.name):
            reader = LogTable(table, reader_config)
            parts.append(reader.entries())
        findings.turbines.update(reader.turbines.seen)
        findings.remarks.extend(table.remarks)
    return pa.concat_tables([ENTRIES.empty_table(), *parts])


class LogTable:
    def __init__(self, table: Table, reader_config: ReaderConfig[LogSettings]) -> None:
        reader_config = reader_config.for_file(table.name)
        self.table = table = ungrouped(table, reader_config)
        self._settings = settings = reader_config.settings
        header, self.fields = Header(table.header, table.header_line), _FIELDS[settings.kind]
        self.clock, self.turbines = Clock(table, reader_config), Turbines(table, reader_config)
        self._selection = Selection(table, reader_config, self.turbines)
        self.texts = {name: _text_columns(header, field, reader_config) for name, field in self.fields.items()}
        self._keys = [*self.clock.positions, *self.clock.end_positions, *self._selection.positions]
        self.states = {}
        if isinstance(settings, AlarmSettings) and not (self.texts["text"] or self.texts["code"]):
            self.states = state_columns(table, settings, self._keys, self.turbines.position is not None)
        if not (self.states or self.texts["text"] or self.texts["code" if settings.kind == "alarms" else "component"]):
            raise self._no_texts()

    def entries(self) -> pa.Table:
        positions = [
            *self._keys,
            *self.states,
            *(at for text_positions in self.texts.values() for at in text_positions),
        ]
        batches = (self._wanted(batch) for batch in self.table.rows(positions, self.clock.positions[0]))
        timed = (self.clock.timed(batch) for batch in batches if len(batch))
        frames = [self._frame(batch, starts) for batch, starts in timed if len(batch)]
        self._selection.refuse_if_nothing_was_kept()
        self.clock.refuse_if_mostly_placeholders(least_rows=3)
        if not frames:
            self._refuse_if_none_has_a_start()
            return ENTRIES.empty_table()
        rows = self._without_strays(pd.concat(frames, ignore_index=True))
        for _, turbine_rows in rows[rows["started_at"] != rows["late_start"]].groupby("turbine_id"):
            readings = Moments(turbine_rows["started_at"].to_numpy(), turbine_rows["late_start"].to_numpy())
            rows.loc[turbine_rows.index, "started_at"] = self.clock.settle(readings, turbine_rows["line"].to_numpy())
        if isinstance(self._settings, AlarmSettings) and self.states:
            rows = self._episodes(rows, self._settings)
        else:
            rows["ended_at"] = rows["ended_at"].where(rows["ended_at"] >= rows["started_at"], rows["late_end"])
            # A date such as 2099-12-31 or 2000-01-01 stands for "no end" in some systems.
            rows["ended_at"] = rows["ended_at"].mask((rows["ended_at"] - rows["started_at"]).abs() > _LONGEST_ENTRY)
            self._drop_ends_before_starts(rows)
        rows = rows.assign(**{name: "" for name in ENTRIES.names if name not in rows})
        if isinstance(self._settings, AlarmSettings) and self._settings.status:
            rows["status"] = rows["status"].replace("", self._settings.status)
        rows["code"] = rows["code"].map({code: canonical(code) for code in rows["code"].unique()})
        return pa.Table.from_pandas(rows, ENTRIES, preserve_index=False, nthreads=1).replace_schema_metadata()

    def _wanted(self, batch: Batch) -> Batch:
        batch = self._selection.wanted(batch)
        for position in self.texts.get("progress", ()):
            cells = as_text(batch.columns[position])
            waiting = [cell for cell in cells.drop_null().unique().to_pylist() if _has_not_begun(cell)]
            reason = f"of work that has not begun or was called off, by column {shown(self.table.header[position])}"
            batch = self.table.skip_rows(batch, flags(pc.is_in(cells, pa.array(waiting, pa.string()))), reason)
        return self.table.skip_rows(batch, self.clock.lacks_start(batch), self._no_start)

    def _without_strays(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Drop alarms that are dated far from all others.

        Work orders are too sparse to tell a wrong date from an old one.
        """
        if self._settings.kind != "alarms":
            return rows
        starts = rows["started_at"].to_numpy()
        is_stray = np.isin(starts, stray_times(np.unique(starts), ALARM_GAPS))
        if is_stray.any():
            first = rows[is_stray].iloc[0]
            reason = f"dated {first['started_at']:%Y-%m-%d}, {FAR}"
            self.table.skipped[reason] = int(is_stray.sum()), int(first["line"])
        return rows[~is_stray].reset_index(drop=True) if is_stray.any() else rows

    def _frame(self, batch: Batch, starts: Moments) -> pd.DataFrame:
        ends = self.clock.ends(batch)
        turbines = np.full(len(batch), "", object)
        if not any(column.turbine for column in self.states.values()):
            for name, turbine_rows in self.turbines.split(batch):
                turbines[turbine_rows] = name
        columns: dict[str | int, object] = {"turbine_id": turbines, "started_at": starts.early, "ended_at": ends.early}
        for name, positions in self.texts.items():
            cells = [*(as_text(batch.columns[position]) for position in positions), pa.repeat("", len(batch))]
            columns[name] = (_joined(cells) if name == "status" else pc.coalesce(*cells)).to_pandas()
        columns["flags"] = _joined([*self._flags(batch), pa.repeat("", len(batch))]).to_pandas()
        columns |= {position: as_text(batch.columns[position]).to_pandas() for position in self.states}
        return pd.DataFrame(columns | {"late_start": starts.late, "late_end": ends.late, "line": batch.lines})

    def _flags(self, batch: Batch) -> list[pa.Array]:
        """Mark the yes/no status columns with their header, as `+FaultMsg` or `-FaultMsg`. "Yes" alone means
        nothing.
        """
        marks = []
        for position in self.texts["status"]:
            cells = pc.replace_substring_regex(pc.utf8_lower(as_text(batch.columns[position])), r"\.0$", "")
            name = self.table.header[position].replace("/", " ")
            denied = pc.if_else(pc.is_in(cells, pa.array(NO)), f"-{name}", pa.scalar(None, pa.string()))
            marks.append(pc.if_else(pc.is_in(cells, pa.array(YES)), f"+{name}", denied))
        return marks

    def _episodes(self, rows: pd.DataFrame, settings: AlarmSettings) -> pd.DataFrame:
        parts = []
        for position, column in self.states.items():
            states = rows[["turbine_id", "started_at"]].assign(state=rows[position]).dropna(subset="state")
            states = states.assign(turbine_id=self.turbines.name(column.turbine)) if column.turbine else states
            parts.append(episodes(states.astype({"state": "str"}), column.name, settings))
        return pd.concat(parts, ignore_index=True)

    @property
    def _no_start(self) -> str:
        return f"without a start in column {shown(self.table.header[self.clock.positions[0]])}"

    def _refuse_if_none_has_a_start(self) -> None:
        count, line = self.table.skipped.get(self._no_start, (0, 0))
        if count > 2:
            setting = f"[{self._settings.kind}.columns]"
            raise Refusal(f"all {count:,} rows are {self._no_start}. Is started_at right under {setting}?", line)

    def _no_texts(self) -> Refusal:
        kind, text = self._settings.kind, self.fields["text"]
        advice = f'Set {text} = "<its name>" under [{kind}.columns] in farm.toml.'
        others = [name for at, name in enumerate(self.table.header) if at not in self._keys]
        if kind == "alarms" and self.turbines.position is None and (pattern := infer_tag_pattern(others)):
            setting = f"tag_pattern = '{pattern}'"
            advice = f"If each column holds a turbine's codes, set {self._settings.hint(setting)}."
        return Refusal(f"no column of {text}s among {listing(self.table.header)}. {advice}", self.table.header_line)

    def _drop_ends_before_starts(self, rows: pd.DataFrame) -> None:
        """Blank the ends that lie before their start, or refuse the table if there are many.

        A few are a logger's errors. Many mean that the two columns are swapped, or in different time zones.
        """
        is_early = rows["ended_at"] < rows["started_at"]
        if is_early.any():
            line = int(rows["line"][is_early].iloc[0])
            if is_early.sum() > max(1, 0.1 * rows["ended_at"].count()):
                cause = f"this entry ends before it starts, as do {is_early.sum() - 1:,} more"
                raise Refusal(f"{cause}. Check timezone, started_at and ended_at in farm.toml.", line)
            self.table.notes["ends"] = (
                f"{is_early.sum()} lie before their start and are left blank, first on line {line}"
            )
            rows.loc[is_early, "ended_at"] = pd.NaT


def _has_not_begun(status: str) -> bool:
    return "not_begun" in vocabulary("events").concepts(status)


def _joined(cells: list[pa.Array]) -> pa.Array:
    return pc.utf8_rtrim(pc.binary_join_element_wise(*cells, " / ", null_handling="skip"), " /")


def _text_columns(header: Header, field: str, reader_config: ReaderConfig[LogSettings]) -> list[int]:
    """The columns that the settings name for `field`, or else the first column that has a usual name for it."""
    given = header.find_all(reader_config.settings.columns.get(field, ()))
    claimed = header.find_all(name for names in reader_config.settings.columns.values() for name in names)
    if field == "iec_category":  # the same column may also serve as a status
        claimed = []
    for name in () if given else reader_config.names.get(field, ()):
        if (position := header.find([name])) is not None and position not in claimed:
            return [position]
    return given
