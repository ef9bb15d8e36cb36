"""Pieces of SCADA files, and how those of one turbine and month become its 10-minute rows."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.signals import Catalogue, Signal

GRID_SECONDS = 600
_ENERGY_UNITS = ("kWh", "kvarh", "Wh", "MWh")


class Piece(NamedTuple):
    turbine: str
    month: str
    step: int
    """The length of one row's interval, in seconds."""
    signals: tuple[str, ...]
    times: np.ndarray
    """Ascending, without repeats."""
    values: np.ndarray
    """A row for each signal."""
    file: int = 0
    """A number that identifies the piece's file."""


def merge(pieces: Sequence[Piece], catalogue: Catalogue) -> pd.DataFrame:
    """Merge the pieces of one turbine and month into 10-minute rows.

    A later piece overrides earlier ones in the columns that it has, but a blank never replaces a value from the same
    file. Rows at shorter intervals are merged first, and then averaged.
    """
    runs = [_overlay(list(run), catalogue) for _, run in groupby(pieces, key=lambda piece: piece.step)]
    whole = _overlay([run if run.step == GRID_SECONDS else _averaged(run, catalogue) for run in runs], catalogue)
    frame = pd.DataFrame(whole.values.T, columns=list(whole.signals), copy=True)
    frame.insert(0, "ts", whole.times)
    frame.insert(0, "turbine_id", whole.turbine)
    return frame


def _overlay(pieces: list[Piece], catalogue: Catalogue) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    present = dict.fromkeys(signal for piece in pieces for signal in piece.signals)
    signals = (*(name for name in catalogue if name in present), *(name for name in present if name not in catalogue))
    times = np.unique(np.concatenate([piece.times for piece in pieces]))
    values = np.full((len(signals), len(times)), np.nan)
    files = np.full(values.shape, -1, np.int32)
    for piece in pieces:
        cells = np.ix_(np.array([signals.index(name) for name in piece.signals]), times.searchsorted(piece.times))
        values[cells] = np.where(np.isnan(piece.values) & (files[cells] == piece.file), values[cells], piece.values)
        files[cells] = piece.file
    return pieces[-1]._replace(signals=signals, times=times, values=values)


def _averaged(piece: Piece, catalogue: Catalogue) -> Piece:
    times, bins = np.unique(piece.times.astype("datetime64[10m]"), return_inverse=True)
    rows = []
    for name, values in zip(piece.signals, piece.values, strict=True):
        signal = catalogue.get(name, Signal(unit=""))
        values = _without_impossible(values, bins, signal)
        if signal.statistic in ("min", "max"):
            rows.append((np.fmin if signal.statistic == "min" else np.fmax).reduceat(values, _starts(bins)))
        elif signal.statistic == "std":
            rows.append(np.sqrt(_mean(values**2, bins) + _spread_of_means(name, piece, bins)))
        elif name == "status_code":
            rows.append(pd.Series(values).groupby(bins).last().to_numpy())
        elif signal.unit == "°" and "direction" in name:
            rows.append(_mean_direction(values, bins))
        else:
            is_total = signal.unit in _ENERGY_UNITS or name.endswith("_count")
            rows.append(_mean(values, bins) * GRID_SECONDS / piece.step if is_total else _mean(values, bins))
    return piece._replace(step=GRID_SECONDS, times=times.astype("datetime64[us]"), values=np.round(rows, 9))


def _starts(bins: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(bins, prepend=-1))


def _spread_of_means(deviation: str, piece: Piece, bins: np.ndarray) -> np.ndarray | float:
    """The variance of the shorter rows' means within each 10 minutes, which adds to the variance within those rows.

    It is left out for directions, where 359° and 1° would seem far apart.
    """
    mean = deviation.replace("_std_", "_")
    if mean not in piece.signals or "direction" in mean:
        return 0
    means = piece.values[piece.signals.index(mean)]
    return np.nan_to_num(_mean((means - _mean(means, bins)[bins]) ** 2, bins))


def _without_impossible(values: np.ndarray, bins: np.ndarray, signal: Signal) -> np.ndarray:
    """Blank out-of-range values before averaging, because one of them could give a believable but wrong mean.

    If all values of an interval are out of range, they stay, so that cleaning flags them.
    """
    low, high = -np.inf if signal.min is None else signal.min, np.inf if signal.max is None else signal.max
    is_possible = (values >= low) & (values <= high)
    return np.where(is_possible | (np.bincount(bins, is_possible) == 0)[bins], values, np.nan)


def _mean(values: np.ndarray, bins: np.ndarray) -> np.ndarray:
    is_known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(bins, np.where(is_known, values, 0)) / np.bincount(bins, is_known)


def _mean_direction(degrees: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Average directions on the circle, so that 350° and 10° give north, and not south."""
    starts = _starts(bins)
    lowest, highest = np.fmin.reduceat(degrees, starts), np.fmax.reduceat(degrees, starts)
    radians = np.radians(degrees)
    around = np.round(np.degrees(np.arctan2(_mean(np.sin(radians), bins), _mean(np.cos(radians), bins))), 9)
    return np.where(highest - lowest > 180, np.where(lowest >= 0, around % 360, around), _mean(degrees, bins))
