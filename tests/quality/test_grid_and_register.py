"""Rows off the 10-minute grid, each turbine's own rating, and what the controller says of curtailment."""

import numpy as np
import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.register import infer_types
from wind_assets.quality.clean import clean, clean_onwards
from wind_assets.quality.rating import Shown

OIL, POWER = "gearbox_oil_temp_c", "active_power_kw"


def at(minutes, **signals):
    times = pd.Timestamp("2024-01-31") + pd.to_timedelta(minutes, unit="min")
    return pd.DataFrame({"turbine_id": "T01", "ts": times.as_unit("us"), **signals})


@pytest.mark.parametrize("seconds", [3, -3, 59])
def test_stamps_that_are_seconds_off_keep_their_values(raw, seconds):
    late = raw.assign(ts=raw["ts"] + pd.Timedelta(seconds=seconds)).iloc[1:]
    rows = clean(late, FarmConfig())
    pd.testing.assert_frame_equal(rows[raw.columns], raw.iloc[1:].reset_index(drop=True))
    assert rows["is_usable"].all()
    assert set(rows["reasons"]) == {"off_grid"}


def test_longer_means_are_shared_out_by_time():
    signals = {OIL: np.arange(40) + 30.0, "active_energy_kwh": 300.0, "wind_direction_deg": [350.0, 10] * 20}
    last = clean(at(15 * np.arange(40), **signals), FarmConfig()).tail(3)
    assert last[OIL].tolist() == [68, 68.5, 69]
    assert last["active_energy_kwh"].tolist() == [200] * 3
    assert set(last["wind_direction_deg"]) == {350, 10}


def test_irregular_rows_are_averaged_and_an_impossible_one_is_not_averaged_in():
    rows = clean(at([0, 6, 13, 18, 24, 30], **{OIL: [50, 55, 55, 205, 55, 55]}), FarmConfig())
    assert rows["ts"].dt.minute.tolist() == [0, 10, 20, 30]
    assert rows[OIL].fillna(-1).tolist() == [52, -1, -1, 55]


def test_gaps_in_10_minute_rows_are_not_filled(raw):
    thinned = raw[np.random.default_rng(0).random(len(raw)) < 0.5]
    assert clean(thinned, FarmConfig())["ts"].tolist() == thinned["ts"].tolist()


@pytest.mark.parametrize("minutes", [np.arange(0, 2880, 10) - 0.05, np.arange(0, 2880, 15) + 7, np.arange(0, 2880, 7)])
def test_a_row_that_reaches_into_the_next_month_is_used_once(minutes):
    raw = at(minutes, **{OIL: np.random.default_rng(0).uniform(50, 52, len(minutes))})
    january, february = raw[raw["ts"] < "2024-02-01"], raw[raw["ts"] >= "2024-02-01"]
    months = [clean(january, FarmConfig()), clean(february, FarmConfig(), before=january)]
    assert [set(rows["ts"].dt.month) for rows in months] == [{1}, {2}]
    pd.testing.assert_frame_equal(pd.concat(months, ignore_index=True), clean(raw, FarmConfig()))


def at_full_power(kw):
    gusts = np.random.default_rng(0).random(30)
    return at(10 * np.arange(30), **{POWER: kw - gusts, "wind_speed_ms": 16 + gusts, "pitch_angle_deg": 14 + gusts})


@pytest.mark.parametrize(
    ("kw", "settings", "rating", "state"),
    [
        (2000, {"rated_power_kw": 3600}, 2000, "producing"),
        (3600, {"rated_power_kw": 2000}, 3600, "producing"),
        (1990, {"rated_power_kw": 2050}, 2050, "producing"),
        (2000, {}, 2000, "producing"),
        (2000, {"turbine": {"T01": {"rated_power_kw": 3600}}}, 3600, "curtailed"),
    ],
)
def test_each_turbine_has_its_own_rating(kw, settings, rating, state):
    config = FarmConfig(**settings)
    rows, shown = clean_onwards(at_full_power(kw), config, None, Shown())
    assert rows["operating_state"].iloc[-1] == state
    assert (
        shown.rating(config.turbine["T01"].rated_power_kw if config.turbine else None, config.rated_power_kw) == rating
    )


def test_a_long_derating_is_not_a_new_rating():
    rows, shown = clean_onwards(at_full_power(900), FarmConfig(), None, Shown(2000, 2000))
    assert set(rows["operating_state"]) == {"curtailed"}
    assert shown.rating(None, None) == 2000


@pytest.mark.parametrize(
    ("signals", "state"),
    [
        ({"power_setpoint_kw": 1000}, "curtailed"),
        ({"power_setpoint_kw": 1500}, "producing"),
        ({"power_setpoint_kw": lambda raw: raw[POWER] + 20 * (raw.index % 2)}, "producing"),
        ({"curtailment_flag": 1}, "curtailed"),
        ({"status_code": 7}, "curtailed"),
        ({"status_code": 9}, "icing"),
        ({"status_code": 1}, "producing"),
    ],
)
def test_the_controller_marks_curtailment(raw, signals, state):
    config = FarmConfig(rated_power_kw=2000, quality={"curtailed_statuses": [7], "icing_statuses": [9]})
    assert set(clean(raw.head(50).assign(**signals), config)["operating_state"][1:]) == {state}


def test_types_follow_the_rating_unless_they_are_given():
    ratings = {"a": 2000, "b": 2050, "c": 3600, "d": None, "e": 3600, "f": 2000, "g": 2000}
    types = infer_types(ratings, {"c": "V136", "f": "MM82", "g": "V90", "a": "V90"})
    assert types == {"a": "V90", "b": "V90", "c": "V136", "d": "V90", "e": "V136", "f": "MM82", "g": "V90"}
    assert infer_types({"a": 2000, "b": 3600}, {}) == {"a": "2000 kW", "b": "3600 kW"}
