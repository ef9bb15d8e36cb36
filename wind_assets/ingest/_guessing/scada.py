"""Proposes settings for the SCADA tables of an unknown vendor: their layout, and their signals."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from wind_assets.farm.signals import standard_catalogue
from wind_assets.ingest._guessing.draft import Draft, Line
from wind_assets.ingest._guessing.fields import Field, guess_fields
from wind_assets.ingest._guessing.sample import Sample, numbers
from wind_assets.ingest._guessing.signals import Guess, guess_signals
from wind_assets.ingest._guessing.turbines import pattern_in_names
from wind_assets.ingest._headers import listing, split_unit
from wind_assets.ingest._mapping.tags import infer_tag_pattern, is_bare, name_pattern, signal_in_file_name, split_tag

RowsOfEachTag = Callable[[Sample, list[str]], pd.DataFrame]


@dataclass
class Layout:
    sample: Sample
    fields: dict[str, Field]
    columns: dict[str, pd.Series]
    """The cells of one turbine's rows by time, under each header or tag."""
    has_tags: bool = False

    @property
    def names_turbine(self) -> bool:
        return self.has_tags or "turbine_id" in self.fields or self.sample.has_turbine_in_title


def layouts_of(samples: list[Sample], rows_of_each_tag: RowsOfEachTag, draft: Draft) -> list[Layout]:
    """Work out each sample's layout, with each column under the name that the reader will look for."""
    layouts = [_layout(sample, rows_of_each_tag) for sample in samples]
    layouts = [layout for layout in layouts if "ts" in layout.fields]
    untold = [layout for layout in layouts if "turbine_id" not in layout.fields]
    patterns = (
        infer_tag_pattern([name for name in one.columns if not _is_empty(one.columns[name]) or "#" not in name])
        for one in untold
    )
    if pattern := next(filter(None, patterns), None):
        found = [pair[0] for one in untold for name in one.columns if (pair := split_tag(name, pattern))]
        draft.put(
            "scada", "tag_pattern", Line(pattern, remark=f"finds the turbines {listing(list(dict.fromkeys(found)), 4)}")
        )
    in_names = None if pattern else pattern_in_names([layout.sample.name for layout in untold], ())
    for layout in layouts:
        of_file = signal_in_file_name(layout.sample.name, in_names)
        pairs = {name: split_tag(name, pattern) for name in layout.columns} if pattern and layout in untold else {}
        if tagged := {name: pair[1] for name, pair in reversed(pairs.items()) if pair}:
            layout.has_tags = True
            signals = {name: of_file + signal if is_bare(signal) else signal for name, signal in tagged.items()}
            cells = {signal: layout.columns[name] for name, signal in signals.items()}
            layout.columns = {signal: cells[signal] for signal in reversed(signals.values())}
        elif "value" in layout.fields and "tag" not in layout.fields:
            ((header, cells_of_value),) = layout.columns.items()
            unit = split_unit(header)[1]
            layout.columns = {f"{of_file} ({unit})" if unit else of_file: cells_of_value}
        if "quality" in layout.fields:
            only = {layout.fields["quality"].headers[0]: ["Good"]}
            is_like_all = all(other.fields.get("quality") == layout.fields["quality"] for other in layouts)
            draft.put_for_files("scada", None if is_like_all else name_pattern(layout.sample.name), "only", Line(only))
    return layouts


def propose_signals(layouts: list[Layout], draft: Draft) -> set[str]:
    """Propose a signal for each recognised column, and return the headers that will be read."""
    columns, tables = _numbers(layouts)
    guesses = guess_signals(columns, tables)
    for name, guess in guesses.items():
        _write(name, guess, draft, guess.is_usable)
    used = {header for guess in guesses.values() for header in guess.headers}
    if unread := [header for header in columns if header not in used]:
        draft.comment("scada.columns", f"Not recognised, and so not read: {listing(unread, 400)}.")
        draft.comment("scada.columns", "To read one, name it above. docs/files.md shows how to declare a new signal.")
    return {header for guess in guesses.values() if guess.is_usable for header in guess.headers}


def add_to_profile(
    layouts: list[Layout], draft: Draft, taken: Collection[str], known: Mapping[str, Sequence[str]], is_active: bool
) -> None:
    """Propose signals for the columns that a profile does not read.

    `layouts` hold those columns. `taken` are the signals that the profile found, and `known` has its headers for
    each signal.
    """
    for name, guess in guess_signals(*_numbers(layouts), taken).items():
        if guess.is_usable and guess.signal.statistic == "mean" and known.get(name) != ("",):
            guess.headers += known.get(name, ())
            guess.unsure_reasons.insert(
                0, "not in the profile" + "; to read it, uncomment this line and its [heading]" * (not is_active)
            )
            _write(name, guess, draft, is_active)


def hold_the_same_times(layouts: list[Layout]) -> bool:
    """Whether two tables start one signal at the same time, so that they must be of different turbines."""
    firsts = [(name, cells.index[0]) for one in layouts for name, cells in one.columns.items() if len(cells)]
    return len(set(firsts)) < len(firsts)


def ignore_tables_without_signals(layouts: list[Layout], used: set[str], draft: Draft) -> None:
    useful = [layout.sample.name for layout in layouts if used & layout.columns.keys()]
    patterns = {name_pattern(layout.sample.name) for layout in layouts if layout.sample.name not in useful}
    if useful and (patterns := patterns - set(map(name_pattern, useful))):
        draft.put(
            "scada", "ignore", Line(sorted(patterns), "no signal was recognised in these files, so they are not read")
        )


def _numbers(layouts: list[Layout]) -> tuple[dict[str, pd.Series], dict[str, set[int]]]:
    """Each header's values, and the tables in which it occurs."""
    columns: dict[str, pd.Series] = {}
    tables: dict[str, set[int]] = defaultdict(set)
    for number, layout in enumerate(layouts):
        for header, cells in layout.columns.items():
            tables[header].add(number)
            if header not in columns or columns[header].isna().all():
                columns[header] = numbers(cells)
                columns[header].attrs["is_text"] = columns[header].count() < 0.1 * (cells != "").sum()
    return columns, tables


def _write(name: str, guess: Guess, draft: Draft, is_active: bool) -> None:
    headers = guess.headers[0] if len(guess.headers) == 1 else guess.headers
    draft.put("scada.columns", name, Line(headers, "; ".join(guess.unsure_reasons) or None, is_active))
    if guess.unit is not None and guess.is_usable:
        draft.put("scada.units", name, Line(guess.unit, is_active=is_active))
    if name not in standard_catalogue():
        facts = guess.signal.model_dump(exclude_defaults=True)
        facts = {
            key: int(value) if isinstance(value, float) and value.is_integer() else value
            for key, value in facts.items()
        }
        draft.put("signals", name, Line(facts, is_active=is_active))


def _layout(sample: Sample, rows_of_each_tag: RowsOfEachTag) -> Layout:
    fields = guess_fields(sample, "scada")
    header = {name: field.headers[0] for name, field in fields.items()}
    if "ts" not in header:
        return Layout(sample, fields, {})
    rows = (
        rows_of_each_tag(sample, list(dict.fromkeys([header["tag"], *header.values()])))
        if "tag" in header
        else sample.rows
    )
    rows = rows.set_axis(rows[header["ts"]] + rows.get(header.get("time_of_day"), ""))
    if "tag" in header:
        units = rows[header["unit"]] if "unit" in header else pd.Series("", rows.index)
        tags = rows[header["tag"]] + (" (" + units + ")").where(units != "", "")
        groups = rows.groupby(tags.to_numpy(), sort=False)
        return Layout(
            sample, fields, {str(tag): _one_turbine(tag_rows, header)[header["value"]] for tag, tag_rows in groups}
        )
    rows = _one_turbine(rows, header)
    if "value" in header and any(
        name not in header.values() and re.search(r"\d[.,]\d", " ".join(sample.filled(name))) for name in rows
    ):
        del fields["value"], header["value"]
    names = [header["value"]] if "value" in header else [name for name in rows if name not in header.values()]
    return Layout(sample, fields, {name: rows[name] for name in names})


def _one_turbine(rows: pd.DataFrame, header: dict[str, str]) -> pd.DataFrame:
    if "turbine_id" in header and (names := sorted(set(rows[header["turbine_id"]]) - {""})):
        rows = rows[rows[header["turbine_id"]] == names[0]]
    return rows[~rows.index.duplicated()]


def _is_empty(cells: pd.Series) -> bool:
    return bool((cells == "").all())
