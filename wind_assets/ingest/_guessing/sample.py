"""Samples a farm's exports: one table of each layout, with some of its rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import told_apart
from wind_assets.ingest._mapping.companions import described
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import MOST_TOTAL_ROWS, Batch, Table, as_text, is_missing, is_total
from wind_assets.ingest._parsing.numbers import with_leading_minus
from wind_assets.ingest._refusal import AmbiguousFileError, naming
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._storing.refresh import files_under
from wind_assets.ingest.errors import UnreadableFileError

_MOST_FILES = 80
_MOST_TABLES_OF_A_FILE = 400
_MOST_CELLS = 300_000
_ROWS_OF_A_TAG = 300


@dataclass(frozen=True, eq=False)
class Sample:
    path: Path
    name: str
    """The table's name, relative to `incoming/`."""
    has_turbine_in_title: bool
    rows: pd.DataFrame
    """The cells as text, with "" for no value. Repeated headers are numbered."""

    def filled(self, header: str, most: int = 200) -> list[str]:
        cells = list(filter(None, self.rows[header].tolist()))
        return cells[:: len(cells) // most + 1]


def some_files(incoming: Path, reader_config: ReaderConfig) -> list[Path]:
    """A choice of files to sample: the first and last of each group whose names differ only in their numbers."""
    alike: dict[str, list[str]] = {}
    for name in sorted(files_under(incoming, reader_config.settings.kind, reader_config)):
        alike.setdefault(_without_numbers(name), []).append(name)
    names = list(dict.fromkeys(name for group in alike.values() for name in (group[0], group[-1])))
    return [incoming / name for name in names[:: len(names) // _MOST_FILES + 1]]


def samples_of(incoming: Path, path: Path, reader_config: ReaderConfig) -> Iterator[Sample]:
    """Sample each distinct table of a file.

    Raises only `AmbiguousFileError`, which a setting can resolve. `try_files` reports other problems later.
    """
    seen = set()
    try:
        for table in islice(
            tables_in(path, path.relative_to(incoming).as_posix(), reader_config), _MOST_TABLES_OF_A_FILE
        ):
            if table.header and (key := (_without_numbers(table.name), *table.header)) not in seen:
                seen.add(key)
                with naming(table.name):
                    header = (
                        described(table, path, reader_config)
                        if reader_config.settings.kind == "scada"
                        else table.header
                    )
                    yield Sample(path, table.name, bool(table.turbine_in_title()), _first_rows(table, header))
    except AmbiguousFileError:
        raise
    except UnreadableFileError:
        return


def rows_of_each_tag(incoming: Path, reader_config: ReaderConfig, sample: Sample, headers: list[str]) -> pd.DataFrame:
    """The first rows of each tag in a long table, whose tag column is the first of `headers`.

    The table is read to its end, because it may be sorted by tag.
    """
    kept = pd.DataFrame(columns=headers)
    with suppress(UnreadableFileError), naming(sample.name):
        for table in tables_in(sample.path, sample.path.relative_to(incoming).as_posix(), reader_config):
            if table.name == sample.name:
                names = told_apart(table.header)
                for batch in table.read([names.index(header) for header in headers]):
                    kept = pd.concat([kept, _texts(batch, names)]).groupby(headers[0]).head(_ROWS_OF_A_TAG)
    return kept[kept[headers[0]] != ""]


def numbers(cells: pd.Series) -> pd.Series:
    """Parse cells as numbers, roughly. The real reader decides on the decimal mark later."""
    text = pc.replace_substring_regex(
        with_leading_minus(pa.array(cells, pa.string())), r"[\pZ'\x{2019}]|[.,](\d{3}[.,]\d)", r"\1"
    )
    text = pc.replace_substring(text, ",", ".")
    is_number = pc.match_substring_regex(text, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?$")
    return pd.Series(pc.if_else(is_number, text, None).cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index)


def _first_rows(table: Table, header: list[str]) -> pd.DataFrame:
    names = told_apart(header)
    batch = next(table.read([at for at, name in enumerate(names) if name]), None) if any(names) else None
    if batch is None:
        return pd.DataFrame(columns=list(filter(None, names)), dtype="str")
    rows = _texts(batch.where(np.arange(len(batch)) < _MOST_CELLS // len(names)), names)
    last = rows.tail(MOST_TOTAL_ROWS)
    return rows.drop(last.index[[is_total(cells) for cells in last.to_numpy().tolist()]])


def _texts(batch: Batch, names: list[str]) -> pd.DataFrame:
    texts = {names[at]: as_text(cells) for at, cells in batch.columns.items()}
    blanked = {name: pc.if_else(is_missing(text, [name.lower()]), "", text) for name, text in texts.items()}
    return pa.table(blanked).to_pandas()


def _without_numbers(name: str) -> str:
    return re.sub(r"\d+", "#", name)
