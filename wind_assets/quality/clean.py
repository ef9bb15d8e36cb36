"""Turns raw SCADA rows into clean ones. Whether a value is made null depends only on its day and earlier days."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.drivers import PITCH, POWER
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.register import RegisterEntry
from wind_assets.farm.signals import Signal
from wind_assets.quality import rating
from wind_assets.quality._episodes import MEMORY
from wind_assets.quality._grid import put_on_grid
from wind_assets.quality._values import FILLED, KEPT, LISTED, clear_trusted, find_invalid
from wind_assets.quality.reasons import ROW_REASONS, SEPARATOR, VALUE_REASONS, WITHDRAWN, Trusted
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import STATES, operating_states, wind_of

NOT_SIGNALS = ("turbine_id", "ts", "operating_state", "is_usable", "reasons")
_LOOKBACK = MEMORY + np.timedelta64(8, "D")  # a run of bad values, and the data that its start is compared with


def clean(raw: pd.DataFrame, config: FarmConfig, before: pd.DataFrame | None = None) -> pd.DataFrame:
    """Put one turbine's SCADA rows on the 10-minute grid, and make invalid values null.

    Args:
        raw: One turbine's rows, as from `ingest.frames.read_scada`.
        config: The farm's settings.
        before: The raw rows of the month before. With them, cleaning month by month gives the same result as cleaning
            everything at once, provided that the turbine's rating is in the settings or shows in that month.

    Returns:
        The columns of `raw` in the same units, and `operating_state`, `is_usable` and `reasons`, which names each
        invalid value as `signal:reason`.

    Raises:
        ConfigError: The settings are invalid.
    """
    return clean_onwards(raw, config, before, rating.Shown())[0]


def clean_onwards(
    raw: pd.DataFrame,
    config: FarmConfig,
    before: pd.DataFrame | None,
    shown: rating.Shown,
    trusted: Iterable[Trusted] = (),
) -> tuple[pd.DataFrame, rating.Shown]:
    """Like `clean`, but it carries the turbine's highest power from month to month, from which its rating is inferred.

    Args:
        raw: One turbine's rows, as from `ingest.frames.read_scada`.
        config: The farm's settings.
        before: The raw rows of the month before.
        shown: The highest power of all earlier months, as the previous call returned it.
        trusted: New in 0.3. The sensors that an engineer has found sound.

    Returns:
        The rows that `clean` gives, and `shown` for the next call.

    Raises:
        ConfigError: The settings are invalid.
    """
    settings, catalogue = config.section("quality", QualitySettings), config.catalogue
    if not raw["ts"].is_monotonic_increasing:
        raw = raw.sort_values("ts", kind="stable")
    turbine = raw["turbine_id"].iloc[0] if len(raw) else None
    entry = config.turbine.get(str(turbine), RegisterEntry())
    names = [name for name in raw.columns if name not in NOT_SIGNALS]
    stamps, values = _with_lookback(raw, before, names)
    facts = {name: catalogue.get(name, Signal(unit="")) for name in names}
    times, values, was_moved, is_new = put_on_grid(stamps, values, facts)
    raw_steps = _raw_steps(times, stamps, len(raw))

    codes = find_invalid(times, values, is_new, names, catalogue, settings)
    clear_trusted(codes, times, values, names, trusted)
    # An interpolated value is really a gap, so it does not count towards a broken row or a held-back month.
    reported = (~np.isnan(values) & (codes != FILLED)).sum(0)
    invalid = ((codes[:, raw_steps] > 0) & (codes[:, raw_steps] < FILLED)).sum(0)
    _mark_listed(codes, times, dict(zip(names, values, strict=True)), turbine, config, settings)
    values[(codes > 0) & (codes != KEPT)] = np.nan
    signals, absent = dict(zip(names, values, strict=True)), np.full(len(times), np.nan)
    power, pitch = signals.get(POWER, absent), signals.get(PITCH, absent)
    peak, plateau = rating.follow(power, wind_of(signals, len(times)), pitch, settings, shown)
    rated = rating.full_power(peak, plateau, entry.rated_power_kw, config.rated_power_kw)
    states = operating_states(times, signals, rated, settings)

    is_broken = (invalid >= 2) & (invalid > settings.broken_row_share * reported[raw_steps])
    is_early = times[raw_steps] < np.datetime64(entry.commissioned or "NaT")
    row_flags = np.stack([was_moved[raw_steps], is_broken, _held_back(times[raw_steps], is_broken, settings), is_early])
    columns = {
        "turbine_id": pd.array([turbine], raw["turbine_id"].dtype).repeat(len(is_broken)),
        "ts": times[raw_steps],
        **dict(zip(names, values[:, raw_steps], strict=True)),
        "operating_state": pd.array(STATES, dtype="str").take(states[raw_steps]),
        "is_usable": ~row_flags[1:].any(0),
        "reasons": _reason_texts(names, codes[:, raw_steps], row_flags),
    }
    if len(is_broken):
        shown = rating.Shown(float(peak[raw_steps][-1]), float(plateau[raw_steps][-1]))
    return pd.DataFrame(columns), shown


def _raw_steps(times: np.ndarray, stamps: np.ndarray, count: int) -> slice:
    """The steps that belong to the last `count` input rows. A step in the next month is left to that month."""
    if not count:
        return slice(0, 0)
    first, last = stamps[-count], stamps[-1]
    start = first.astype("datetime64[M]")
    if len(stamps) > count and stamps[-count - 1] >= start:
        start = first.astype("datetime64[10m]")
    return slice(*np.searchsorted(times, np.array([start, last.astype("datetime64[M]") + 1], times.dtype)))


def _mark_listed(
    codes: np.ndarray,
    times: np.ndarray,
    signals: dict[str, np.ndarray],
    turbine: str | None,
    config: FarmConfig,
    settings: QualitySettings,
) -> None:
    for period in settings.bad_periods:
        if period.signal not in config.catalogue:
            raise ConfigError(f"farm.toml [[quality.bad_periods]]: there is no signal {period.signal!r}.")
        if period.turbine in (None, turbine) and period.signal in signals:
            is_within = (times >= np.datetime64(period.start)) & (times < np.datetime64(period.end))
            codes[list(signals).index(period.signal), is_within & ~np.isnan(signals[period.signal])] = LISTED


def _with_lookback(raw: pd.DataFrame, before: pd.DataFrame | None, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The times, and an array of signals by times, including as much of `before` as any rule needs."""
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
    """For each row, whether too many of its month's rows up to that row are bad."""
    if not is_bad.any():
        return is_bad
    first = np.searchsorted(times, times.astype("datetime64[M]").astype(times.dtype))
    bad_so_far = np.concatenate([[0], np.cumsum(is_bad)])
    return (bad_so_far[1:] - bad_so_far[first]) / (np.arange(len(times)) - first + 1) > settings.hold_back_share


def _reason_texts(names: list[str], codes: np.ndarray, row_flags: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Build the `reasons` column. Many rows share a pattern of flags, so the text is made once for each pattern."""
    flagged = np.flatnonzero(codes.any(0) | row_flags.any(0))
    patterns = np.ascontiguousarray(np.concatenate([row_flags[:, flagged], codes[:, flagged]]).T)
    _, firsts, inverse = np.unique(patterns.view(f"V{patterns.shape[1]}"), return_index=True, return_inverse=True)
    texts, value_reasons = [], (None, *VALUE_REASONS, WITHDRAWN)
    for pattern in patterns[firsts]:
        of_row, of_values = np.split(pattern, [len(ROW_REASONS)])
        words = [ROW_REASONS[place] for place in np.flatnonzero(of_row)]
        words += sorted(f"{names[line]}:{value_reasons[of_values[line]]}" for line in np.flatnonzero(of_values))
        texts.append(SEPARATOR.join(words))
    choices = np.full(codes.shape[1], len(texts))
    choices[flagged] = inverse.ravel()
    return pd.array([*texts, None], dtype="str").take(choices)
