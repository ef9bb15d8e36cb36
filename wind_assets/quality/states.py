"""The operating state of each row, from power, wind and pitch, and from what the controller says."""

from collections.abc import Mapping

import numpy as np

from wind_assets.farm.drivers import AMBIENT, PITCH, POWER, WINDS
from wind_assets.quality._icing import find_icing
from wind_assets.quality.settings import QualitySettings

STATES = ("unknown", "idle", "stopped", "starting", "curtailed", "producing", "icing")
_SMALLEST_SHED_SHARE = 0.1
"""Curtailment must cost at least this share of rated power. In light wind, possible power is only a rough estimate."""
_LOWERED_SHARE, _BINDING_SHARE, _STEADY_SHARE = 0.95, 0.9, 0.002


def wind_of(signals: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
    """Each row's wind speed, from the first anemometer that has a reading."""
    wind = np.full(rows, np.nan)
    for name in WINDS:
        wind = np.where(np.isnan(wind), signals.get(name, wind), wind)
    return wind


def operating_states(
    times: np.ndarray, signals: Mapping[str, np.ndarray], rated: np.ndarray | float, settings: QualitySettings
) -> np.ndarray:
    """For each of the sorted `times`, its index in `STATES`. Signals may be absent, and invalid values are NaN."""
    absent = np.full(len(times), np.nan)
    power, pitch, ambient, possible, setpoint, flag, status = (
        signals.get(name, absent)
        for name in (POWER, PITCH, AMBIENT, "possible_power_kw", "power_setpoint_kw", "curtailment_flag", "status_code")
    )
    wind = wind_of(signals, len(times))
    is_off = power <= 0
    is_calm = wind < settings.stopped_above_wind_ms
    is_pitched = pitch > settings.curtailed_pitch_deg
    last_off = np.maximum.accumulate(np.where(is_off, np.arange(len(times)), -1))
    was_off = (last_off >= 0) & (times - times[last_off] <= np.timedelta64(settings.starting_minutes, "m"))
    share = settings.curtailed_below_share
    sheds_power = (power < share * rated) & (is_pitched | (wind >= settings.full_load_wind_ms))
    is_below_possible = (power < share * possible) & (possible - power > _SMALLEST_SHED_SHARE * rated)
    # Some controllers let the set-point follow the wind. It means curtailment only if it is steady, or the blades are
    # pitched.
    is_steady = np.abs(np.diff(setpoint, prepend=np.nan)) <= _STEADY_SHARE * rated
    is_capped = (setpoint < _LOWERED_SHARE * rated) & (power >= _BINDING_SHARE * setpoint) & (is_steady | is_pitched)
    rules = [
        ("unknown", np.isnan(power)),
        ("icing", np.isin(status, settings.icing_statuses)),
        ("curtailed", ((flag >= 0.5) | np.isin(status, settings.curtailed_statuses)) & ~(is_off & is_calm)),
        ("unknown", is_off & np.isnan(wind)),
        ("idle", is_off & is_calm),
        ("stopped", is_off),
        ("starting", was_off | (is_calm & is_pitched)),
        ("curtailed", sheds_power | is_below_possible | (is_capped & (setpoint > 0))),
    ]
    producing = STATES.index("producing")
    states = np.select([fits for _, fits in rules], [STATES.index(name) for name, _ in rules], producing)
    # Iced blades also fall short of possible power, without being turned out of the wind.
    is_short = (states == STATES.index("curtailed")) & is_below_possible & ~(is_pitched | is_capped | rules[2][1])
    is_iced = find_icing(times, power, wind, ambient, (states == producing) | is_short, settings)
    return np.where(is_iced, STATES.index("icing"), states)
