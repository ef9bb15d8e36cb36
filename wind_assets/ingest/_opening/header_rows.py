"""Finds the header among a table's first rows, and builds the column names from it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest
from statistics import median
from typing import NamedTuple

from wind_assets.ingest import _limits
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._units import catalogue_unit

_CLOCK_TIME = re.compile(r"\d:\d\d")
_DATE = re.compile(r"\s*\d{1,4}[-/.\u5e74](\d\d?|[A-Za-z]{3})[-/.\u6708]\d")
_NUMBER = re.compile(r"\s*-?\d+([.,]\d+)?\s*")
_STARTS_LIKE_A_VALUE = re.compile(r"\s*[-+.,]?\d[\d\s.,:/+TZ-]*($|[AP]M)|\s*(nan|-)?\s*$", re.IGNORECASE)
_RUNNING_NUMBER = re.compile(r"[(\[](\d{1,5})[)\]]$")
_STATISTIC = re.compile(r"(?i)(avg|ave?|average|mean|min(imum)?|max(imum)?|st(d|d?dev)|sd|smp)\.?")


class HeaderRows(NamedTuple):
    names: list[str]
    titles: list[str]
    start: int
    """The index of the first row of data."""


def header_at(rows: Sequence[Sequence[str]], index: int) -> HeaderRows:
    """Build the names from row `index`, adding turbines from the row above, and units and statistics from below."""
    _refuse_data_as_titles(rows[:index])
    names, first, start = tidy_header(rows[index], index + 1), index, index + 1
    if index and (spanned := _under_spans(rows[index - 1], names)):
        names, first = spanned, index - 1
    for _ in range(2):
        if start < len(rows) and (longer := _with_units(names, rows[start]) or _with_statistics(names, rows[start])):
            names, start = longer, start + 1
    return HeaderRows(names, [" ".join(cells).strip() for cells in rows[:first]], start)


def header_scores(rows: Sequence[Sequence[str]], known: Collection[str]) -> list[tuple[int, int]]:
    """Score how much each row looks like a header: first by known names, then by cells that are not values.

    A row with a date is data, and one with under half the cells of the data is a title such as `Turbine;T01`.
    """
    is_data = [any(map(_DATE.match, cells[: _limits.COLUMNS])) for cells in rows]
    filled = [sum(map(bool, map(str.strip, cells))) for cells in rows]
    usual = median([count for count, counts in zip(filled, is_data, strict=True) if counts] or [0])
    scores = []
    for cells, count, has_date in zip(rows, filled, is_data, strict=True):
        is_candidate = len(cells) > 1 and not has_date
        words = {cell for cell in cells[: _limits.COLUMNS] if is_candidate and not _STARTS_LIKE_A_VALUE.match(cell)}
        names = sum(plain(split_unit(word)[0]) in known for word in words)
        scores.append((names if 2 * count > usual else 0, len(words)))
    return scores[: _limits.TITLE_LINES + 1]


def _refuse_data_as_titles(rows: Sequence[Sequence[str]]) -> None:
    """Refuse a table with rows of data above its header, because those rows would not be read."""
    data = [
        line
        for line, cells in enumerate(rows, 1)
        if any(map(_CLOCK_TIME.search, cells)) and any(map(_NUMBER.fullmatch, cells))
    ]
    if len(data) > 1:
        raise Refusal(
            f"data above the header on line {len(rows) + 1}. Put each table in its own file or sheet.", data[0]
        )


def tidy_header(cells: Sequence[str], line: int | None) -> list[str]:
    names = [re.sub(r"\s*[\r\n]\s*", " ", cell.strip().strip("\ufeff")) for cell in cells]
    while names and not names[-1]:
        names.pop()
    if len(names) > _limits.COLUMNS:
        raise Refusal(f"{len(names):,} columns; the limit is {_limits.COLUMNS:,}. Export fewer columns.", line)
    return _unnumbered([name.lstrip("# ") if position == 0 else name for position, name in enumerate(names)])


def _unnumbered(names: list[str]) -> list[str]:
    """Remove the running number that some tools put after each name, unless two names would then be the same."""
    matches = {name: match for name in names if (match := _RUNNING_NUMBER.search(name))}
    if len({match[1] for match in matches.values()}) < max(len(matches), len(names) / 2, 2):
        return names
    bare = [name[: matches[name].start()].rstrip() if name in matches else name for name in names]
    counts = Counter(bare)
    return [short if short and counts[short] == 1 else name for short, name in zip(bare, names, strict=True)]


def _spanning(cells: list[str]) -> list[str]:
    """Fill each blank cell from the cell on its left. Merged cells are exported with such blanks."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _under_spans(above: Sequence[str], names: list[str]) -> list[str] | None:
    """Prefix repeated names with the cell above them, which may span several. None unless all names then differ."""
    spans = _spanning([cell.strip() for cell in above])
    spans = (spans + spans[-1:] * len(names))[: len(names)]
    repeated = {name for name in names if name and names.count(name) > 1}
    if not (repeated and spans):
        return None
    first = min(map(names.index, repeated))
    joined = [
        f"{span} {name}".strip() if at >= first else name
        for at, (span, name) in enumerate(zip(spans, names, strict=True))
    ]
    return joined if len(set(joined)) == len(joined) else None


def _with_statistics(names: list[str], below: Sequence[str]) -> list[str] | None:
    """Combine the header with a row of statistics below it, such as `avg`, `max`. None if there is no such row."""
    words = tidy_header(below, None)
    if not any(words) or not all(_STATISTIC.fullmatch(word) for word in words if word):
        return None
    spans = _spanning(names + [""] * (len(words) - len(names)))
    split = ((*split_unit(name), word) for name, word in zip_longest(spans, words, fillvalue=""))
    return [f"{name} {word}".strip() + (f" ({unit})" if unit else "") for name, unit, word in split]


def _with_units(header: list[str], below: Sequence[str]) -> list[str] | None:
    """The header with the units of the row below it, or None if that row holds something else."""
    units = [cell.strip().strip("()[]") for cell in below]
    filled = [unit for unit in units if unit.strip("-")]
    if 2 * sum(catalogue_unit(unit) is not None for unit in filled) < max(len(filled), 1) or any(
        re.search(r"\d\d|^[-+]?\d$", unit) for unit in filled
    ):
        return None
    units += [""] * len(header)
    return [f"{name} ({unit})" if unit.strip("-") else name for name, unit in zip(header, units, strict=False)]
