"""Readings that were never measured: straight lines, frozen signals, false zeros, and the rest of an hourly mean."""

import numpy as np
import pandas as pd
import pytest

from tests.quality.test_clean import CONFIG, OIL, flagged, put
from wind_assets.quality.clean import clean
from wind_assets.quality.summary import summarise
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet

POWER, WIND, SPEED, PITCH = "active_power_kw", "wind_speed_ms", "rotor_speed_rpm", "pitch_angle_deg"
DAY = 144


@pytest.fixture
def windy(raw):
    """January of a turbine in a wind that comes and goes, with calms."""
    raw, random = raw[: 31 * DAY].copy(), np.random.default_rng(1)
    wind = (8 + 5.5 * np.sin(np.arange(len(raw)) / 31) + random.normal(0, 0.5, len(raw))).clip(0.5)
    load = np.clip((wind - 3.5) / 8.5, 0, 1) ** 2
    raw[WIND], raw[POWER] = wind, np.where(load > 0, 2000 * load, -4) + random.normal(0, 1, len(raw)) * (load < 1)
    raw[SPEED] = np.where(load > 0, 10 + 5 * load**0.3, 1) + random.normal(0, 0.1, len(raw))
    raw[PITCH] += np.clip(wind - 12, 0, None) * 8
    return raw.round(dict.fromkeys(raw.columns[2:], 1))


def bridged(raw, first, rows, signals, decimals):
    signals = list(signals or raw.columns[2:])
    raw.loc[first : first + rows - 1, signals] = np.nan
    return raw.assign(**raw[signals].interpolate().round(decimals))


def rows_with(rows, *reasons):
    return np.flatnonzero(rows["reasons"].str.contains("|".join(reasons), na=False))


def test_sound_rows_and_the_rating_are_left_alone(windy):
    assert not flagged(clean(windy, CONFIG))


@pytest.mark.parametrize(("rows", "decimals"), [(14 * DAY, 3), (14 * DAY, 1), (3 * DAY, 12), (20, 1)])
def test_a_gap_bridged_with_straight_lines_is_no_data(windy, rows, decimals):
    cleaned = clean(bridged(windy, 4 * DAY, rows, None, decimals), CONFIG)
    gap = cleaned[4 * DAY : 4 * DAY + rows]
    assert gap[windy.columns[2:]].isna().all(axis=None) and set(gap["operating_state"]) == {"unknown"}
    assert rows <= summarise(cleaned).set_index("signal")["filled_values"][POWER] <= rows + 3
    assert cleaned["is_usable"].all(), "the rest of the month is not held back"


@pytest.mark.parametrize("signal", [POWER, WIND, OIL])
def test_one_signal_may_be_filled_alone(windy, signal):
    cleaned = clean(bridged(windy, 5 * DAY, 2 * DAY, [signal], 4), CONFIG)
    assert list(flagged(cleaned)) == [f"{signal}:filled"]
    assert cleaned[signal][5 * DAY : 7 * DAY].isna().all()


def test_straight_lines_are_found_in_hourly_rows(windy):
    cleaned = clean(bridged(windy[::6].reset_index(drop=True), 4 * 24, 5 * 24, None, 2), CONFIG)
    assert cleaned[POWER][4 * DAY : 9 * DAY].isna().all()


def test_a_short_bridge_stays(windy):
    assert not flagged(clean(bridged(windy, 5 * DAY, 5, None, 3), CONFIG))


@pytest.mark.parametrize("value", [0, -3.7])
def test_power_that_reads_nothing_is_bad_through_the_calms_too(windy, value):
    cleaned = clean(put(windy, POWER, 9 * DAY, [value] * 3 * DAY), CONFIG)
    assert flagged(cleaned) == {f"{POWER}:zero": (9 * DAY, 3 * DAY)}
    assert set(cleaned["operating_state"][9 * DAY : 12 * DAY]) == {"unknown"}


def test_a_real_stop_among_false_zeros_stays_a_stop(windy):
    first = 10 * DAY + np.argmax(windy[WIND][10 * DAY :] > 10)
    windy = put(put(windy, POWER, 9 * DAY, [0] * 3 * DAY), SPEED, first, [0.2, 0.1] * 6)
    assert list(clean(windy, CONFIG)["operating_state"][first : first + 12]) == ["stopped"] * 12


def test_the_energy_meter_shows_false_zeros_where_there_is_no_rotor_speed(windy):
    windy = put(windy.assign(active_energy_kwh=windy[POWER] / 6), POWER, 9 * DAY, [0] * DAY)
    assert flagged(clean(windy.drop(columns=SPEED), CONFIG)) == {f"{POWER}:zero": (9 * DAY, DAY)}
    assert not flagged(clean(put(windy, SPEED, 9 * DAY, [0] * DAY), CONFIG))


def test_a_speed_that_reads_zero_in_production_is_bad_through_the_calms_too(windy):
    cleaned = clean(put(windy, SPEED, 9 * DAY, [0] * 2 * DAY), CONFIG)
    assert flagged(cleaned) == {f"{SPEED}:zero": (9 * DAY, 2 * DAY)}


@pytest.mark.parametrize("value", [1200, 2000])
def test_power_that_holds_a_round_value_is_frozen_once_the_wind_cannot_give_it(windy, value):
    cleaned = clean(put(windy, POWER, 9 * DAY, [value] * 2 * DAY), CONFIG)
    assert set(range(9 * DAY, 11 * DAY)) <= set(rows_with(cleaned, f"{POWER}:frozen", f"{POWER}:withdrawn"))


@pytest.mark.parametrize(("limit", "signals"), [(900, {}), (923.4, {"power_setpoint_kw": 923.0})])
def test_a_curtailment_is_not_frozen(windy, limit, signals):
    windy.loc[9 * DAY :, POWER] = windy[POWER].clip(upper=limit)
    assert not flagged(clean(windy.assign(**signals), CONFIG))


@pytest.mark.parametrize(("signal", "value", "rows"), [(POWER, 934.5, 30), (OIL, 55.3, 80), (OIL, 55, 300)])
def test_what_proves_frozen_on_a_later_day_is_scored_as_it_was_and_not_learnt_from(raw, signal, value, rows):
    first = 10 * DAY - 10
    cleaned = clean(put(raw, signal, first, [value] * rows), CONFIG)
    withdrawn = rows_with(cleaned, "withdrawn")
    assert withdrawn[0] == first and (withdrawn[-1] + 1) % DAY == 0
    assert list(rows_with(cleaned, "withdrawn", "frozen")) == list(range(first, first + rows))
    history = History.from_clean("T01", cleaned)
    assert (history.scada[signal] == value).sum() == len(withdrawn)
    assert not (ReferenceSet.at(history, pd.Timestamp("2024-02-01")).history.scada[signal] == value).any()


@pytest.mark.parametrize(("first", "every", "rows"), [(0, 6, 48), (0, 3, 200), (0, 6, 8), (DAY - 24, 6, 48)])
def test_longer_means_count_in_full_from_the_first_row(windy, first, every, rows):
    means = windy[first::every][:rows]
    cleaned = clean(means, CONFIG)
    assert len(cleaned) == every * rows
    assert cleaned[POWER].sum() == pytest.approx(every * means[POWER].sum())


def test_an_export_may_turn_hourly(windy):
    assert len(clean(pd.concat([windy[:DAY], windy[DAY : 3 * DAY : 6]]), CONFIG)) == 3 * DAY


def test_three_equal_hourly_means_are_not_frozen(windy):
    assert clean(put(windy, WIND, DAY, [9.8] * 18)[::6], CONFIG)[WIND].notna().all()


def test_a_bridge_between_two_equal_calms_is_found(windy):
    windy.loc[[4 * DAY - 1, 6 * DAY], [WIND, POWER, OIL, SPEED, PITCH]] = [[2.5, 0, 50, 1, 0], [2.5, 0, 55, 2, 3]]
    assert clean(bridged(windy, 4 * DAY, 2 * DAY, None, 1), CONFIG)[POWER][4 * DAY : 6 * DAY].isna().all()
