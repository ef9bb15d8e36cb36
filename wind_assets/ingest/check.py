"""How a file would be read, in words. It goes through the same readers as a load, and stores nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest._classing.logs import as_log
from wind_assets.ingest._guessing.profile import fitting_profile, kind_of
from wind_assets.ingest._headers import listing
from wind_assets.ingest._mapping.logs import LogTable
from wind_assets.ingest._mapping.scada import ScadaTable
from wind_assets.ingest._mapping.signal_columns import Column
from wind_assets.ingest._measurements.table import MeasurementTable
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._parsing.clock import timed_tables
from wind_assets.ingest._refusal import naming
from wind_assets.ingest._settings.reader_config import SETTINGS, ReaderConfig, reader_config_for
from wind_assets.ingest._storing.entries import merge_entries
from wind_assets.ingest.errors import UnreadableFileError
from wind_assets.ingest.stops import unclassed_share
from wind_assets.ingest.suggestions import longest_without_cause, suggestion_lines

_MOST_LINES = 60


def describe(path: Path, config: FarmConfig, kind: str | None = None) -> str:
    """Describe the format, columns, units, times and values of each table in the file.

    Raises `UnreadableFileError` for any file that a run would refuse.
    """
    kind = kind or kind_of(path, config)
    reader_config = reader_config_for(config, SETTINGS[kind])
    if reader_config.ignores(path.name):
        return f"{path} would be skipped: it is hidden or temporary, or `ignore` under [{kind}] names it."
    try:
        reports = [
            _report(table, path, reader_config)
            for table in timed_tables(tables_in(path, str(path), reader_config), str(path), reader_config)
        ]
    except UnreadableFileError as error:
        fits = ((fitting_profile([path], each)) for each in dict.fromkeys([kind, *SETTINGS]))
        profile = next(filter(None, fits), None)
        if profile in (None, config.profile):
            raise
        raise UnreadableFileError(f"{error}\nIts columns match a known profile: try --profile {profile}.") from error
    return "\n\n".join(reports) or f"{path} holds no {kind}."


def _report(table: Table, path: Path, reader_config: ReaderConfig) -> str:
    kind = reader_config.settings.kind
    with naming(table.name):
        if kind == "scada":
            body = list(_scada(table, path, reader_config))
        else:
            body = list(_measurements(table, reader_config) if kind == "measurements" else _log(table, reader_config))
    header = f", with the header on line {table.header_line}" if table.header_line else ""
    facts = {"read as": kind, "format": table.form + header, **table.notes}
    lines = [table.name, *_aligned(facts.items()), *body, *(f"  {remark}" for remark in table.remarks)]
    return "\n".join("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)


def _scada(table: Table, path: Path, reader_config: ReaderConfig) -> Iterator[str]:
    reader = ScadaTable(table, path, reader_config)
    table, times = reader.table, dict[str, np.ndarray]()
    filled = Counter[str]()
    extremes: dict[str, list[float]] = {}
    for piece in reader.pieces():
        times[piece.turbine] = np.union1d(times.get(piece.turbine, piece.times[:0]), piece.times)
        for signal, values in zip(piece.signals, piece.values, strict=True):
            known = values[~np.isnan(values)]
            filled[signal] += len(known)
            extremes.setdefault(signal, []).extend([known.min(), known.max()] if len(known) else [])
    yield from _turbines(
        (name, len(turbine_times), turbine_times[0], turbine_times[-1]) for name, turbine_times in sorted(times.items())
    )
    lines: list[Sequence[object]] = [("column", "read as", "unit in the file", "values", "lowest", "highest")]
    keys: dict[str, Sequence[int | None]] = {"ts": reader.clock.positions, "turbine_id": [reader.turbines.position]}
    lines += [(table.header[at], field) for field, positions in keys.items() for at in positions if at is not None]
    columns = [column for turbine_columns in reader.mapping.values() for column in turbine_columns]
    found = {column.signal: column for column in columns}
    for signal, column in found.items():
        bounds = [f"{pick(extremes[signal]):g}" for pick in (min, max) if filled[signal]]
        lines.append((column.header, signal, _unit_in_file(column, reader_config), f"{filled[signal]:,}", *bounds))
    yield from ("", *_aligned(lines))
    absent = [
        name
        for name in reader_config.settings.columns
        if reader_config.names[name] and name in reader_config.catalogue.keys() - found
    ]
    yield from [f"  in the settings, but not in the file: {', '.join(absent)}"] if absent else []
    yield from _unused(table, set(reader.positions))
    yield from (
        [f"  tags not read: {listing(reader.unread, _MOST_LINES)}"] if reader.tags.names and reader.unread else []
    )


def _measurements(table: Table, reader_config: ReaderConfig) -> Iterator[str]:
    reader = MeasurementTable(table, reader_config)
    table, readings = reader.table, reader.readings()
    yield from _turbines(readings.groupby("turbine_id")["ts"].agg(["nunique", "min", "max"]).itertuples())
    lines: list[Sequence[object]] = [("column", "read as", "unit in the file", "values", "lowest", "highest")]
    keys: dict[str, Sequence[int | None]] = {"ts": reader.clock.positions}
    keys |= {"turbine_id": [reader.turbines.position], "point": [reader.point]}
    lines += [(table.header[at], field) for field, positions in keys.items() for at in positions if at is not None]
    for signal, column in {
        column.signal: column for turbine_columns in reader.mapping.values() for column in turbine_columns
    }.items():
        values = readings.loc[readings["signal"] == signal, "value"]
        bounds = [f"{values.min():g}", f"{values.max():g}"] if len(values) else []
        lines.append((column.header, signal, _unit_in_file(column, reader_config), f"{len(values):,}", *bounds))
    yield from ("", *_aligned(lines))
    yield from [f"  not read: {listing(reader.unread, _MOST_LINES)}"] if reader.unread else []


def _unit_in_file(column: Column, reader_config: ReaderConfig) -> str:
    return f"{reader_config.catalogue[column.signal].unit or 'none'} (assumed)" if column.unit is None else column.unit


def _log(table: Table, reader_config: ReaderConfig) -> Iterator[str]:
    reader = LogTable(table, reader_config)
    table = reader.table
    log = as_log(merge_entries([reader.entries()], reader_config.settings.kind), reader_config.settings)
    yield from _turbines(log.groupby("turbine_id")["started_at"].agg(["size", "min", "max"]).itertuples())
    fields: dict[str, Sequence[int | None]] = {"turbine_id": [reader.turbines.position]}
    fields |= {"started_at": reader.clock.positions, "ended_at": reader.clock.end_positions}
    fields |= {reader.fields[name]: positions for name, positions in reader.texts.items()} | {
        "states": list(reader.states)
    }
    used = [(at, field) for field, positions in fields.items() for at in positions if at is not None]
    yield from ("", *_aligned([("column", "read as"), *((table.header[at], field) for at, field in used)]))
    yield from _unused(table, {at for at, _ in used})
    meanings = ["category", "component", "template"] if "template" in log else ["kind", "component", "description"]
    counts = log.value_counts(meanings)
    lines = [(f"{count:,}", *key) for key, count in counts.items()]
    yield from ("", *_aligned([("entries", *meanings), *lines]))
    if "template" in log and (share := unclassed_share(log)):
        yield f"  {share} A run also classes them by whether the turbine stopped."
        yield from suggestion_lines("These unclassed alarms were active for longest.", longest_without_cause(log))


def _turbines(spans: Iterable[Sequence]) -> list[str]:
    lines = [
        (name, f"{count:,}", *(f"{pd.Timestamp(at):%Y-%m-%d %H:%M}" for at in span)) for name, count, *span in spans
    ]
    return ["", *_aligned([("turbine", "rows", "first (UTC)", "last (UTC)"), *lines][: _MOST_LINES + 1])] + (
        [f"  and {len(lines) - _MOST_LINES} more turbines"] if len(lines) > _MOST_LINES else []
    )


def _unused(table: Table, used: set[int]) -> list[str]:
    names = [name for position, name in enumerate(table.header) if name and position not in used]
    return [f"  not read: {listing(names, _MOST_LINES)}"] if names else []


def _aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(len(row[at]) for row in cells if at < len(row)) for at in range(max(map(len, cells)))]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
