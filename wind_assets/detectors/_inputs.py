"""Which signals and days a method can work with, and which of its evidence a repair has made obsolete."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from wind_assets.farm.logs import corrective
from wind_assets.farm.signals import Catalogue

_MIN_COVERAGE = 0.9

OPERATING_SIGNALS = (
    "active_power_kw",
    "generator_speed_rpm",
    "nacelle_direction_deg",
    "pitch_angle_deg",
    "rotor_speed_rpm",
    "wind_direction_deg",
    "wind_speed_ms",
)


def temperatures_and(others: Collection[str], catalogue: Catalogue) -> set[str]:
    return {name for name, signal in catalogue.items() if signal.is_temperature} | set(others)


def usable_signals(rows: pd.DataFrame, wanted: Collection[str]) -> list[str]:
    """The signals of `wanted` that vary and are seldom missing. A gap in one signal makes the whole row unusable."""
    values = rows[sorted(set(wanted) & set(rows.columns) - {"operating_state"})]
    is_usable = (values.notna().mean() >= _MIN_COVERAGE) & (values.max() > values.min())
    return list(values.columns[is_usable.to_numpy(bool)])


def days_with_rows(scada: pd.DataFrame) -> int:
    """How many days have any row. The fewer days a model learns from, the fewer kinds of weather it knows."""
    return pd.DatetimeIndex(scada.index).normalize().nunique()


def follows_repair(rows: pd.DataFrame, work_orders: pd.DataFrame, memory: pd.Timedelta) -> np.ndarray:
    """For each row, whether a repair of its `component` began within `memory` before its `ts`."""
    follows, repairs = np.zeros(len(rows), bool), corrective(work_orders)
    for component, started_at in zip(repairs["component"], repairs["started_at"], strict=True):
        is_soon_after = rows["ts"].between(started_at, started_at + memory, inclusive="right")
        follows |= (is_soon_after & (rows["component"] == component)).to_numpy(bool)
    return follows
