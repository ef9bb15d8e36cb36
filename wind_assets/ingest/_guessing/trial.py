"""Reads some files with a draft of the settings, to see what they give and what still stops them."""

from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wind_assets.ingest._classing.logs import as_log
from wind_assets.ingest._mapping.logs import read_entries
from wind_assets.ingest._mapping.scada import ScadaTable
from wind_assets.ingest._mapping.unread import Findings
from wind_assets.ingest._measurements.table import read_readings
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._parsing.clock import timed_tables
from wind_assets.ingest._refusal import AmbiguousFileError, naming
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._storing.entries import merge_entries
from wind_assets.ingest.errors import UnreadableFileError

_TABLES_OF_A_FILE = 20
_BATCHES_OF_A_TABLE = 1


@dataclass
class Trial:
    turbines: set[str] = field(default_factory=set)
    signals: set[str] = field(default_factory=set)
    headers: set[str] = field(default_factory=set)
    """The headers of the columns that hold `signals`."""
    unread: set[str] = field(default_factory=set)
    marks_ends: bool = False
    log: pd.DataFrame | None = None
    remarks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    ambiguous_files: list[tuple[Path, AmbiguousFileError]] = field(default_factory=list)
    """The files with a problem that a setting would resolve."""


def try_files(incoming: Path, paths: list[Path], reader_config: ReaderConfig) -> Trial:
    trial, entries = Trial(), list[pa.Table]()
    for path in paths:
        name = path.relative_to(incoming).as_posix()
        try:
            if reader_config.settings.kind == "scada":
                _try_scada(path, name, reader_config, trial)
            elif reader_config.settings.kind == "measurements":
                _try_measurements(path, name, reader_config, trial)
            else:
                entries.append(read_entries(path, name, reader_config, Findings(remarks=trial.remarks)))
        except UnreadableFileError as error:
            trial.problems.append(str(error))
            trial.ambiguous_files += [(path, error)] if isinstance(error, AmbiguousFileError) else []
    if entries:
        trial.log = as_log(merge_entries(entries, reader_config.settings.kind), reader_config.settings)
        trial.turbines = set(trial.log["turbine_id"])
    return trial


def _try_measurements(path: Path, name: str, reader_config: ReaderConfig, trial: Trial) -> None:
    findings = Findings(remarks=trial.remarks, turbines=trial.turbines)
    trial.signals |= set(read_readings(path, name, reader_config, findings)["signal"].unique().to_pylist())
    trial.unread |= set(findings.unread)


def _try_scada(path: Path, name: str, reader_config: ReaderConfig, trial: Trial) -> None:
    for table in islice(timed_tables(tables_in(path, name, reader_config), name, reader_config), _TABLES_OF_A_FILE):
        with naming(table.name):
            reader = ScadaTable(table, path, reader_config)
            columns = [column for turbine_columns in reader.mapping.values() for column in turbine_columns]
            trial.signals |= {column.signal for column in columns}
            trial.headers |= {column.header for column in columns}
            trial.turbines |= {piece.turbine for piece in reader.pieces(_BATCHES_OF_A_TABLE)}
        trial.remarks += table.remarks
        trial.unread |= set(reader.unread)
        trial.marks_ends |= reader.marks_ends
