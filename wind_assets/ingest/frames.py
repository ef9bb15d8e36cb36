"""Export files as data frames in canonical names, units and UTC. Nothing is stored.

Where files overlap, the one modified last wins; between files of the same age, the last by name.
A file that cannot be read raises `UnreadableFileError`. Rows that are skipped are logged as a warning.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.measurements import described
from wind_assets.farm.progress import progress
from wind_assets.ingest._classing.logs import as_log
from wind_assets.ingest._mapping.logs import read_entries
from wind_assets.ingest._mapping.scada import read_pieces
from wind_assets.ingest._mapping.strays import remark_on_stray, stray_pieces
from wind_assets.ingest._mapping.turbines import remarks_on_spellings
from wind_assets.ingest._mapping.unread import Findings
from wind_assets.ingest._measurements.table import merge_readings, read_readings
from wind_assets.ingest._refusal import naming
from wind_assets.ingest._settings.reader_config import ReaderConfig, reader_config_for
from wind_assets.ingest._settings.sections import (
    AlarmSettings,
    LogSettings,
    MeasurementSettings,
    ScadaSettings,
    WorkOrderSettings,
)
from wind_assets.ingest._storing.entries import merge_entries
from wind_assets.ingest._storing.pieces import Piece, merge
from wind_assets.storage.lake import empty_frame

_Paths = str | Path | Iterable[str | Path]
_NO_ROWS = pa.schema([("turbine_id", pa.string()), ("ts", pa.timestamp("us"))])


def read_scada(paths: _Paths, config: FarmConfig) -> pd.DataFrame:
    """Read SCADA exports.

    Args:
        paths: One file, or several.
        config: The farm's settings, with its profile and column mapping.

    Returns:
        One row for each turbine and time, sorted by those: `turbine_id`, `ts` (UTC, the start of the interval) and a
        column for each signal found. A signal's name ends in its unit, as in `active_power_kw`.

    Raises:
        UnreadableFileError: A file cannot be read, or could be read in two ways.
        ConfigError: The settings are invalid.
    """
    reader_config = reader_config_for(config, ScadaSettings)
    pieces: dict[tuple[str, str], list[Piece]] = defaultdict(list)
    findings, files = Findings(), _oldest_first(paths, reader_config)
    read = [
        piece._replace(file=number)
        for number, path in enumerate(files)
        for piece in read_pieces(path, str(path), reader_config, findings)
    ]
    for is_stray in stray_pieces([(piece.times[0], piece.times[-1], len(piece.times)) for piece in read]):
        piece = read.pop(0)  # so that each piece is freed once it has been merged
        if is_stray:
            remark = remark_on_stray(str(files[piece.file]), piece.turbine, piece.times[0], len(piece.times))
            findings.remarks.append(remark)
        else:
            pieces[piece.turbine, piece.month].append(piece)
    _log_findings(findings, "scada")
    if not pieces:
        return empty_frame(_NO_ROWS)
    rows = pd.concat([merge(pieces.pop(key), reader_config.catalogue) for key in sorted(pieces)], ignore_index=True)
    return rows[[*_NO_ROWS.names, *(signal for signal in reader_config.catalogue if signal in rows)]]


def read_alarms(paths: _Paths, config: FarmConfig) -> pd.DataFrame:
    """Read alarm logs.

    Args:
        paths: One file, or several.
        config: The farm's settings, with its profile and column mapping.

    Returns:
        One row for each entry, with the columns of `farm.logs.ALARMS`, sorted by turbine and time. Times are UTC.

    Raises:
        UnreadableFileError: A file cannot be read, or could be read in two ways.
        ConfigError: The settings are invalid.
    """
    return _read_log(paths, reader_config_for(config, AlarmSettings))


def read_work_orders(paths: _Paths, config: FarmConfig) -> pd.DataFrame:
    """Read work orders.

    Args:
        paths: One file, or several.
        config: The farm's settings, with its profile and column mapping.

    Returns:
        One row for each order, with the columns of `farm.logs.WORK_ORDERS`, sorted by turbine and time. Times are UTC.

    Raises:
        UnreadableFileError: A file cannot be read, or could be read in two ways.
        ConfigError: The settings are invalid.
    """
    return _read_log(paths, reader_config_for(config, WorkOrderSettings))


def read_measurements(paths: _Paths, config: FarmConfig) -> pd.DataFrame:
    """New in 0.3. Read vibration trends and oil samples.

    Args:
        paths: One file, or several.
        config: The farm's settings, with its profile and column mapping.

    Returns:
        One row for each turbine, time and signal, sorted by those, with the columns of the table `measurements`. `ts`
        is UTC, and `value` is in the signal's unit.

    Raises:
        UnreadableFileError: A file cannot be read, or could be read in two ways.
        ConfigError: The settings are invalid.
    """
    reader_config, findings = reader_config_for(config, MeasurementSettings), Findings()
    files = [read_readings(path, str(path), reader_config, findings) for path in _oldest_first(paths, reader_config)]
    _log_findings(findings, reader_config.settings.kind)
    return described(merge_readings(files), reader_config.catalogue)


def _read_log(paths: _Paths, reader_config: ReaderConfig[LogSettings]) -> pd.DataFrame:
    findings = Findings()
    files = [read_entries(path, str(path), reader_config, findings) for path in _oldest_first(paths, reader_config)]
    _log_findings(findings, reader_config.settings.kind)
    return as_log(merge_entries(files, reader_config.settings.kind), reader_config.settings)


def _log_findings(findings: Findings, kind: str) -> None:
    for remark in (*findings.remarks, *remarks_on_spellings(findings.turbines, kind)):
        progress.warning("%s", remark)


def _oldest_first(paths: _Paths, reader_config: ReaderConfig) -> list[Path]:
    ages = {}
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not reader_config.ignores(path.name):
            with naming(str(path)):
                ages[path] = path.stat().st_mtime_ns, path.as_posix()
    return sorted(ages, key=ages.__getitem__)
