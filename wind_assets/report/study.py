"""A study's result as a page with CSV tables, and as text for the terminal."""

import io
import numbers
import re
import textwrap
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from wind_assets.report._html import Page
from wind_assets.report._output import Output
from wind_assets.report._plots import from_plotly
from wind_assets.report._words import heading
from wind_assets.storage.names import to_key
from wind_assets.studies.contract import StudyResult
from wind_assets.warehouse.output import write_csv

_ROWS_ON_PAGE, _ROWS_IN_TEXT, _TEXT_WIDTH = 300, 40, 100
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def write_study(result: StudyResult, folder: Path, is_simulated: bool = False) -> Path:
    """Write a study's page, and a CSV file for each of its tables.

    Args:
        result: As from the study's `run`.
        folder: Gets `index.html` and `tables/<name>.csv`, and needs no other file. If it is inside `reports/studies/`,
            the page and the next report link to each other.
        is_simulated: Marks the page as showing simulated data.

    Returns:
        The path of `index.html`.
    """
    output = Output(Path(folder))
    output.write_assets()
    tables = []
    for name, indexed in result.tables.items():
        table, file = _flat(indexed), f"tables/{to_key(name)}.csv"
        output.write(file, _as_csv(table))
        tables.append({"name": name, "file": file, **_on_page(table)})
    values = {
        "result": result,
        "tables": tables,
        "figures": {name: from_plotly(figure) for name, figure in result.figures.items()},
        "is_in_report": output.folder.parent.parts[-2:] == ("reports", "studies"),
        "is_simulated": is_simulated,
    }
    page = output.write("index.html", Page("index.html", "study", values).render())
    output.remove_orphans(["tables/*.csv"])
    return page


def as_text(result: StudyResult) -> str:
    """A study's title, tables and notes as plain text. A long table is cut short, with a line that says so."""
    parts = [f"{result.title}\n{'=' * len(result.title)}"]
    for name, indexed in result.tables.items():
        table = _flat(indexed)
        shown = _spelt(table.head(_ROWS_IN_TEXT)).map(_printable).rename(columns=_printable)
        lines = [heading(name), shown.to_string(index=False) if len(table) else "(no rows)"]
        if len(table) > len(shown):
            lines.append(f"... and {len(table) - len(shown):,} more rows in tables/{to_key(name)}.csv")
        parts.append("\n".join(lines))
    notes = [
        textwrap.fill(_printable(note), _TEXT_WIDTH, initial_indent="- ", subsequent_indent="  ")
        for note in result.notes
    ]
    return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as ordinary columns. An index of plain row numbers is dropped."""
    has_labels = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=not has_labels or table.empty, allow_duplicates=True)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in table.columns]
    return table.set_axis(names, axis="columns")


def _on_page(table: pd.DataFrame) -> dict[str, object]:
    rows = _spelt(table.head(_ROWS_ON_PAGE)).to_numpy().tolist()
    return {"columns": list(table), "is_number": _is_number(table), "rows": rows, "length": len(table)}


def _is_number(table: pd.DataFrame) -> list[bool]:
    return [kind.kind in "iuf" for kind in table.infer_objects().dtypes]


def _as_csv(table: pd.DataFrame) -> str:
    """The table as CSV in full precision. Text that a spreadsheet would run as a formula is escaped."""
    rows = ([None if pd.isna(cell) is True else str(cell) for cell in row] for row in table.itertuples(index=False))
    out = io.StringIO()
    write_csv(list(table), _is_number(table), rows, out)
    return out.getvalue()


def _spelt(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).map(_spell)


def _spell(value: object) -> str:
    if pd.isna(value) is True:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{float(value):,.0f}" if abs(float(value)) >= 1000 else f"{float(value):.4g}"
    return str(value)


def _printable(text: str) -> str:
    """Replace control characters by spaces, because a terminal would act on them."""
    return _CONTROL.sub(" ", text)
