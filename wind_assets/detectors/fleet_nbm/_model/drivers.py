"""The model's inputs: load, speed and weather, now and over the last hours. A part's temperature is never an input."""

from functools import cache
from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._model.days import Cells
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.farm.drivers import AMBIENT, PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.time import STEP, STEPS_PER_DAY

_LAG_HOURS = (0.5, 2.0, 6.0)
"""Thermal time constants, from a winding's to an oil bath's."""
_LOAD_KNOTS = np.array([0.1, 0.25, 0.5, 0.75])
"""The loads at which the slope of temperature against load may change, as it does with fans and thermostats."""
_HIGH_LOAD = 0.6
_LEAST_COVERAGE = 0.5
_RECENT_ROWS = 1000
_STEP_HOURS = 24 / STEPS_PER_DAY
_BLOCK_ROWS, _FORGOTTEN = 24, 1e-20


class Drivers(NamedTuple):
    """The rows that can be judged, with a model's inputs, in order of day and load band."""

    rows: np.ndarray
    """Positions in the SCADA frame."""
    features: np.ndarray
    """The last column is the constant."""
    load: np.ndarray
    """The row's own power, as a share of full power."""
    lagged_load: np.ndarray
    """The load over about the last two hours."""
    recent_load: np.ndarray
    """The load over about the last half hour."""
    day: np.ndarray
    cells: Cells


def choose_scales(scada: Scada, rated_power_kw: float | None = None) -> dict[str, float]:
    """The inputs that the turbine mostly reports, overall and recently, each with the value to divide it by."""

    def is_reported(name: str) -> bool:
        is_missing = np.isnan(scada[name])
        return name in scada and max(is_missing.mean(), is_missing[-_RECENT_ROWS:].mean()) < 0.5

    def size(name: str) -> float:
        """The 99th percentile, without sorting the rest."""
        known = scada[name][~np.isnan(scada[name])]
        below, share = divmod(0.99 * (len(known) - 1), 1)
        top = np.sort(np.partition(known, int(below))[int(below) :])[:2]
        return max(float(top[0] + share * (top[-1] - top[0])), 1.0)

    sized = (name for choices in (SPEEDS, WINDS) for name in list(filter(is_reported, choices))[:1])
    scales = {POWER: rated_power_kw or size(POWER)} | {name: size(name) for name in sized}
    return scales | dict.fromkeys(filter(is_reported, (AMBIENT, PITCH)), 10.0)


def find_drivers(scada: Scada, scales: dict[str, float], stride: int = 1) -> Drivers:
    """The inputs of every `stride`-th producing row whose last hours are mostly known.

    Gaps are interpolated linearly. That is no look-ahead, as only rows after the gap use the result. The share of each
    lag that falls in gaps is an input too, so that the model learns how gaps bias this turbine's temperatures.
    """
    step = (scada.times - scada.times[0]) // STEP.to_timedelta64()
    is_known = ~np.isnan(sum(scada[name] for name in scales))
    known = step[is_known]
    is_gap = np.ones(-((step[-1] + 1) // -_BLOCK_ROWS) * _BLOCK_ROWS)
    is_gap[known] = 0
    gaps, bridged = np.flatnonzero(is_gap), {}
    for name, scale in scales.items():
        line = bridged[name] = np.zeros(len(is_gap))
        if len(known):
            line[known] = readings = scada[name][is_known] / scale
            line[gaps] = np.interp(gaps, known, readings)
    inputs = _inputs(bridged, is_gap)
    lags = _lagged(list(inputs.values()))
    medium = dict(zip(inputs, lags[1], strict=True))

    is_covered = medium["gap"][step] <= 1 - _LEAST_COVERAGE
    rows = np.flatnonzero(is_known & is_covered & scada.is_in("producing") & scada.is_within)[::stride]
    band = medium["load"][step[rows]] > _HIGH_LOAD
    order = np.argsort(2 * scada.day[rows] + band, kind="stable")
    rows, band = rows[order], band[order]
    at, day = step[rows], scada.day[rows]
    now = [values[at] for values in inputs.values()]
    fast, medium, slow = (dict(zip(inputs, lagged.take(at, axis=1), strict=True)) for lagged in lags)
    columns = [*now, *fast.values(), *medium.values(), *slow.values(), *_bends(fast), *_bends(medium), np.ones(len(at))]
    cells = Cells(day, band, scada.days, stride * _STEP_HOURS)
    return Drivers(rows, np.array(columns).T, inputs["load"][at], medium["load"], fast["load"], day, cells)


def _inputs(bridged: dict[str, np.ndarray], is_gap: np.ndarray) -> dict[str, np.ndarray]:
    load = bridged.pop(POWER).clip(0)
    if PITCH in bridged:  # above rated wind the pitch system works; at a standstill the angle means nothing
        bridged[PITCH] = bridged[PITCH].clip(0, 2) * (load > 0.5)
    return {"load": load, "copper_loss": load**2, **bridged, "gap": is_gap, "load_in_gap": is_gap * load}


def _bends(lagged: dict[str, np.ndarray]) -> list[np.ndarray]:
    bends = list((lagged["load"] - _LOAD_KNOTS[:, None]).clip(0))
    if AMBIENT in lagged:  # warm air carries less of the losses away
        warmth = lagged[AMBIENT] - 1.5
        bends += [lagged[name] * warmth for name in ("load", "copper_loss", *SPEEDS) if name in lagged]
    return bends


def _lagged(lines: list[np.ndarray]) -> list[np.ndarray]:
    """Filter the series with each first-order lag of `_LAG_HOURS`, starting from each series' first value.

    For speed, rows are filtered in blocks: given the state before a block, its output is one matrix product.
    """
    blocks = np.zeros((len(lines), len(lines[0]) // _BLOCK_ROWS, _BLOCK_ROWS + 1))
    for of_line, line in zip(blocks, lines, strict=True):
        of_line[:, 1:] = line.reshape(-1, _BLOCK_ROWS)
    flat, lagged = blocks.reshape(-1, _BLOCK_ROWS + 1), []
    for response in map(_response, _LAG_HOURS):
        gained = (flat[:, 1:] @ response[1:, -1]).reshape(len(lines), -1)
        states, kept, reach = np.hstack([blocks[:, :1, 1], gained[:, :-1]]), response[0, -1], 1
        while kept > _FORGOTTEN:
            states[:, reach:] += kept * states[:, :-reach]
            kept, reach = kept**2, 2 * reach
        blocks[..., 0] = states
        lagged.append((flat @ response).reshape(len(lines), -1))
    return lagged


@cache
def _response(hours: float) -> np.ndarray:
    """The matrix that maps the state before a block, followed by the block's inputs, to the block's lagged values."""
    kept, age = np.exp(-_STEP_HOURS / hours), np.arange(_BLOCK_ROWS) - np.arange(_BLOCK_ROWS)[:, None]
    return np.vstack([kept ** (age[0] + 1), np.triu((1 - kept) * kept**age)])
