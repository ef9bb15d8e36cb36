"""A farm's exports as histories in memory, for notebooks, studies and benchmarks."""

from pathlib import Path

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import KINDS
from wind_assets.ingest.coverage import logged_days
from wind_assets.ingest.frames import read_alarms, read_scada, read_work_orders
from wind_assets.ingest.profiles import apply_profile
from wind_assets.ingest.stops import class_by_stops
from wind_assets.quality.clean import clean
from wind_assets.reference.history import History


def load_fleet(folder: str | Path, config: FarmConfig) -> list[History]:
    """Read and clean a farm's export files.

    Args:
        folder: It holds `scada/`, and may hold `alarms/` and `work_orders/`.
        config: The farm's settings, with its profile and column mapping.

    Returns:
        A `History` for each turbine that has SCADA data, sorted by name.

    Raises:
        UnreadableFileError: A file cannot be read, or could be read in two ways.
        WindAssetsError: There are no SCADA files, or no rows of the chosen turbines.
    """
    config = apply_profile(config)
    scada_files, alarm_files, order_files = (_files_in(Path(folder) / kind) for kind in KINDS[:3])
    if not scada_files:
        raise WindAssetsError(f"{Path(folder) / 'scada'} holds no files. Name the folder that contains scada/.")
    raw = read_scada(scada_files, config)
    alarms = read_alarms(alarm_files, config) if alarm_files else None
    if alarms is not None:
        alarms = class_by_stops(alarms, lambda turbine, _: raw[raw["turbine_id"] == turbine])
    orders = read_work_orders(order_files, config) if order_files else None
    days = pd.DatetimeIndex([]) if alarms is None else logged_days(alarms["started_at"], config)
    fleet = [
        History.from_clean(str(turbine), clean(rows, config), alarms, orders, days).registered(config)
        for turbine, rows in raw.groupby("turbine_id")
        if not config.turbines or turbine in config.turbines
    ]
    if not fleet:
        raise WindAssetsError(f"{folder} has no SCADA rows for {', '.join(config.turbines) or 'any turbine'}.")
    return fleet


def _files_in(folder: Path) -> list[Path]:
    visible = (path for path in folder.rglob("*") if not path.name.startswith((".", "~$")))
    return sorted(path for path in visible if path.is_file())
