"""The farm's own limits, on made-up readings."""

import numpy as np
import pandas as pd
import pytest

from wind_assets.alerting.limits import raise_limit_warnings, read_limits
from wind_assets.alerting.warnings import FIXED_AT_RAISING, WARNINGS
from wind_assets.announce._episodes import track_of
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.reference.history import History

OIL, START = "gearbox_oil_temp_c", pd.Timestamp("2024-01-01")
HOT = {"name": "hot oil", "signal": OIL, "above": 70, "for_hours": 3}


def turbine(*spells, state="producing"):
    """Each spell is a reading and its hours."""
    values = np.concatenate([np.full(round(6 * hours), value, float) for value, hours in spells])
    times = pd.date_range(START, periods=len(values), freq="10min", unit="us", name="ts")
    return History("A", pd.DataFrame({OIL: values, "operating_state": state}, times))


def warn(history, *limits):
    return raise_limit_warnings("lead", history, FarmConfig(limits=limits or [HOT]))


def lives(history, *limits):
    """The hours at which each warning opens and closes."""
    hours = (warn(history, *limits)[["raised_at", "closed_at"]] - START) / pd.Timedelta(hours=1)
    return [(opened, None if np.isnan(closed) else closed) for opened, closed in hours.to_numpy()]


@pytest.mark.parametrize(
    ("spells", "expected"),
    [
        ([(60, 2), (75, 3)], [(5, None)]),
        ([(70, 9)], []),
        ([(75, 2.5), (60, 0.5)] * 9, []),
        ([(75, 4), (60, 30), (75, 3)], [(3, 28), (37, None)]),
        ([(75, 4), (60, 20)] * 3, [(3, None)]),
        ([(75, 2), (np.nan, 0.5), (75, 1)], [(3.5, None)]),
        ([(75, 2), (np.nan, 5), (75, 2)], []),
        ([(75, 3), (np.nan, 99), (60, 23)], [(3, None)]),
        ([(np.nan, 9)], []),
    ],
)
def test_a_warning_needs_its_hours_in_a_row_and_closes_when_the_signal_is_back(spells, expected):
    assert lives(turbine(*spells)) == expected


def test_a_lower_limit_can_be_for_production_only():
    low = {"name": "cold", "signal": OIL, "below": 0, "for_hours": 1, "back_for_hours": 2}
    assert lives(turbine((-5, 2), (5, 9), state="idle"), low) == [(1, 4)]
    assert lives(turbine((-5, 2), (5, 9), state="idle"), low | {"only_producing": True}) == []


def test_two_limits_on_a_signal_are_two_warnings_with_their_own_severity_and_sentence():
    warnings = warn(
        turbine((75, 2), (85, 2)), HOT, {"name": "very hot", "signal": OIL, "above": 80, "severity": "high"}
    )
    assert list(warnings.columns) == WARNINGS.names
    assert warnings["warning_id"].is_unique
    assert warnings[["method", "component", "kind", "current_severity", "track"]].to_numpy().tolist() == [
        ["lead", "gearbox", "limit", "medium", "limit:hot oil"],
        ["lead", "gearbox", "limit", "high", "limit:very hot"],
    ]
    assert list(map(track_of, warnings.to_dict("records"))) == list(warnings["track"])
    assert warnings["summary"][0].startswith(
        'A gearbox: gearbox oil temperature has been above your limit "hot oil" of 70 °C for 3 hours, '
        "since 2024-01-01 00:00 UTC. It reached 85.0 °C. Check the oil level"
    )
    assert "for 10 minutes" in warnings["summary"][1]


def test_later_readings_change_no_earlier_warning():
    random = np.random.default_rng(0)
    history = turbine(*zip(random.normal(62, 8, 300), random.integers(1, 6, 300), strict=True))
    whole = warn(history)[list(FIXED_AT_RAISING)]
    assert len(whole) > 3
    for count, moment in enumerate(whole["raised_at"], start=1):
        pd.testing.assert_frame_equal(warn(history.between(None, moment))[whole.columns], whole[:count])


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (
            [HOT | {"signal": "gearbox_oil_temp"}],
            "'hot oil': there is no signal 'gearbox_oil_temp'. Did you mean " + OIL,
        ),
        ([HOT | {"below": 3}], "either above or below"),
        ([{"name": "x", "signal": OIL}], "either above or below"),
        ([HOT | {"above": float("nan")}], "above: .*finite"),
        ([HOT | {"hours": 3}], "hours: unknown setting"),
        ([HOT, {"signal": OIL, "above": 3}], "number 2: name"),
        ([HOT, HOT], "two limits have this name"),
    ],
)
def test_a_mistake_is_named(limits, message):
    with pytest.raises(ConfigError, match=message):
        read_limits(FarmConfig(limits=limits))
