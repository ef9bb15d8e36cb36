"""From raw to clean SCADA rows. What is said of a row rests on that row and earlier ones alone."""

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.quality._values import MEMORY, find_invalid
from wind_assets.quality.reasons import ROW_REASONS, SEPARATOR, VALUE_REASONS
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import STATES, operating_states

NOT_SIGNALS = ("turbine_id", "ts", "operating_state", "is_usable", "reasons")
_LOOKBACK = MEMORY + np.timedelta64(8, "D")  # a run, and what judged its start


def clean(raw: pd.DataFrame, config: FarmConfig, before: pd.DataFrame | None = None) -> pd.DataFrame:
    """One turbine's rows sorted by `ts`, invalid values null, with `operating_state`, `is_usable` and `reasons`.

    `before` holds the raw rows of the preceding month. With it, cleaning month by month equals cleaning the whole.
    """
    settings = config.section("quality", QualitySettings)
    if not raw["ts"].is_monotonic_increasing:
        raw = raw.sort_values("ts", kind="stable")
    names = [name for name in raw.columns if name not in NOT_SIGNALS]
    times, values = _with_lookback(raw, before, names)
    is_on_grid = times == times.astype("datetime64[10m]")
    grid = slice(None) if is_on_grid.all() else is_on_grid

    codes = np.zeros(values.shape, np.int8)
    codes[:, grid] = find_invalid(times[grid], values[:, grid], names, config.catalogue, settings)
    reported = len(names) - np.isnan(values).sum(0)
    values[codes > 0] = np.nan
    states = np.full(len(times), STATES.index("unknown"))
    signals = dict(zip(names, values[:, grid], strict=True))
    states[grid] = operating_states(times[grid], signals, config.rated_power_kw, settings)

    own = slice(len(times) - len(raw), None)
    invalid = (codes[:, own] > 0).sum(0)
    is_broken = (invalid >= 2) & (invalid > settings.broken_row_share * reported[own])
    is_off_grid = ~is_on_grid[own]
    row_flags = np.stack([is_off_grid, is_broken, _held_back(times[own], is_off_grid | is_broken, settings)])

    columns = {
        "turbine_id": raw["turbine_id"].array,
        "ts": times[own],
        **dict(zip(names, values[:, own], strict=True)),
        "operating_state": pd.array(STATES, dtype="str").take(states[own]),
        "is_usable": ~row_flags.any(0),
        "reasons": _spell(names, codes[:, own], row_flags),
    }
    return pd.DataFrame(columns)


def _with_lookback(raw: pd.DataFrame, before: pd.DataFrame | None, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Times, and values with a line per signal, from as far back as any rule looks."""
    frames = [raw]
    if before is not None and len(before) and len(raw):
        first = raw["ts"].iloc[0]
        recent = before[before["ts"].between(first - _LOOKBACK, first, inclusive="left")]
        frames.insert(0, recent if recent["ts"].is_monotonic_increasing else recent.sort_values("ts", kind="stable"))
    times = np.concatenate([frame["ts"].to_numpy("datetime64[us]") for frame in frames])
    values = np.empty((len(names), len(times)))
    np.concatenate([frame.reindex(columns=names).to_numpy(float, na_value=np.nan).T for frame in frames], 1, values)
    return times, values


def _held_back(times: np.ndarray, is_bad: np.ndarray, settings: QualitySettings) -> np.ndarray:
    """Whether each row's month, up to and with that row, has too many bad rows."""
    if not is_bad.any():
        return is_bad
    first = np.searchsorted(times, times.astype("datetime64[M]").astype(times.dtype))
    bad_so_far = np.concatenate([[0], np.cumsum(is_bad)])
    return (bad_so_far[1:] - bad_so_far[first]) / (np.arange(len(times)) - first + 1) > settings.hold_back_share


def _spell(names: list[str], codes: np.ndarray, row_flags: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The `reasons` column. Rows repeat their pattern of flags, so each pattern is spelt once."""
    flagged = np.flatnonzero(codes.any(0) | row_flags.any(0))
    patterns = np.ascontiguousarray(np.concatenate([row_flags[:, flagged], codes[:, flagged]]).T)
    _, firsts, inverse = np.unique(patterns.view(f"V{patterns.shape[1]}"), return_index=True, return_inverse=True)
    texts = []
    for pattern in patterns[firsts]:
        of_row, of_values = np.split(pattern, [len(ROW_REASONS)])
        words = [ROW_REASONS[place] for place in np.flatnonzero(of_row)]
        words += sorted(f"{names[line]}:{VALUE_REASONS[of_values[line] - 1]}" for line in np.flatnonzero(of_values))
        texts.append(SEPARATOR.join(words))
    choices = np.full(codes.shape[1], len(texts))
    choices[flagged] = inverse.ravel()
    return pd.array([*texts, None], dtype="str").take(choices)
