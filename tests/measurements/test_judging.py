"""Vibration trends and oil samples against their baselines and peers, on made-up readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wind_assets.alerting.limits import raise_limit_warnings
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.measurements.judge import judge_fleet, score_turbine
from wind_assets.detectors.measurements.restarts import restarts_of
from wind_assets.detectors.measurements.signals import Watched
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.measurements import described
from wind_assets.farm.signals import standard_catalogue
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import CaseOutcome
from wind_assets.storage.lake import conform

START, DAY, CATALOGUE = pd.Timestamp("2024-01-01"), pd.Timedelta(days=1), standard_catalogue()
VIBRATION, IRON, VISCOSITY = "hss_vibration_g", "gearbox_oil_iron_ppm", "gearbox_oil_viscosity_cst"
BARE = History.from_clean("A", pd.DataFrame())


def readings(values, signal=VIBRATION, every_days=1, hour=0):
    times = START + np.arange(len(values)) * every_days * DAY + pd.Timedelta(hours=hour)
    return described(
        pd.DataFrame({"turbine_id": "A", "ts": times, "signal": signal, "value": values}).assign(qualifier=None),
        CATALOGUE,
    )


def samples(values, signal=IRON):
    return readings(values, signal, every_days=90)


def noisy(levels, scatter=0.05, seed=0):
    return np.asarray(levels) * np.exp(np.random.default_rng(seed).normal(0, scatter, len(levels)))


def with_order(day, description="Gearbox replaced", kind="corrective"):
    order = {"started_at": START + day * DAY, "component": "gearbox", "description": description, "kind": kind}
    return replace(BARE, work_orders=conform(pd.DataFrame([order]), WORK_ORDERS))


def with_power(daily_kw):
    times = pd.date_range(START, periods=144 * len(daily_kw), freq="10min")
    return replace(
        BARE, scada=pd.DataFrame({"active_power_kw": np.repeat(daily_kw, 144), "operating_state": "producing"}, times)
    )


def judge(readings, *peers, history=BARE):
    fleet = [history, *(replace(BARE, turbine_id=f"peer {place}") for place in range(len(peers)))]
    scores = [score_turbine(rows, turbine, CATALOGUE) for rows, turbine in zip([readings, *peers], fleet, strict=True)]
    indicators = judge_fleet(scores, {}, CATALOGUE)
    return indicators[indicators["turbine_id"] == "A"]


def warn(readings, *peers, history=BARE):
    return raise_fleet_warnings("lead", judge(readings, *peers, history=history), [history])


def days(warnings, column="raised_at"):
    return list((warnings[column] - START).dt.days)


def test_two_samples_are_a_baseline_and_the_sentence_gives_the_sample():
    (warning,) = warn(samples([18, 22, 95]), samples([30, 33, 31])).to_dict("records")
    assert (warning["component"], warning["kind"], warning["track"]) == ("gearbox", "measurement", "lubricant")
    assert warning["raised_at"] == START + 181 * DAY
    assert warning["summary"].startswith(
        "A gearbox: gearbox oil iron is 95 ppm, against 20 ppm expected from this turbine's earlier readings. "
        "It was measured on 2024-06-29. The other turbines show no such change. Take a second sample"
    )


@pytest.mark.parametrize(
    ("values", "signal", "count"),
    [
        ([20, 200], IRON, 0),  # no baseline yet
        ([2, 3, 12], IRON, 0),  # less than its least change
        ([40, 40, 55, 68, 70, 74], IRON, 1),  # no single sample is twice as high
        ([320, 318, 260], VISCOSITY, 1),
        ([320, 318, 380], VISCOSITY, 1),
        ([320, 318, 300], VISCOSITY, 0),
        ([16, 17, 18], "gearbox_oil_iso_6um_code", 0),
        ([16, 17, 21], "gearbox_oil_iso_6um_code", 1),
        ([200, 210, 20], IRON, 0),
        ([100, 100, 2000], "active_power_kw", 0),
    ],
)
def test_each_signal_has_its_own_direction_and_least_change(values, signal, count):
    assert len(warn(samples(values, signal))) == count


def test_fourteen_daily_readings_are_a_baseline_and_the_warning_closes_when_the_level_is_back():
    warnings = warn(readings(noisy([1] * 14 + [2] * 16 + [1] * 60)))
    assert days(warnings) == [17]
    assert 44 <= days(warnings, "closed_at")[0] <= 52


def test_two_wild_readings_raise_nothing():
    assert warn(readings(noisy([1] * 40 + [5, 5] + [1] * 20))).empty


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_and_noisy_rise_is_found_and_its_noise_alone_is_not(seed):
    warnings = warn(readings(noisy([1] * 14 + list(np.linspace(1, 2, 300)), 0.25, seed)))
    assert days(warnings)[0] < 280
    assert warnings["closed_at"].isna().iloc[-1]
    assert warn(readings(noisy([1] * 314, 0.25, seed))).empty


def test_a_lasting_fault_never_becomes_the_baseline():
    assert warn(readings(noisy([1] * 20 + [1.6] * 400)))["closed_at"].isna().tolist() == [True]


@pytest.mark.parametrize("hour", [0, 9])
def test_a_windy_season_is_no_fault_where_scada_gives_the_load(hour):
    random = np.random.default_rng(0)
    power = np.concatenate([random.uniform(100, 900, 40), random.uniform(1500, 2000, 40)])
    values = noisy(0.5 + power / 2000)
    assert warn(readings(values, hour=hour), history=with_power(power)).empty
    assert len(warn(readings(values, hour=hour))) == 1
    values[50:] *= 2
    assert len(warn(readings(values, hour=hour), history=with_power(power))) == 1


def test_a_standstill_and_a_dead_channel_are_no_recovery():
    values = noisy([1] * 20 + [2] * 10 + [0.3] * 30 + [0.01] * 30)
    history = with_power([900] * 30 + [-5] * 30 + [900] * 30)
    assert warn(readings(values), history=history)["closed_at"].isna().tolist() == [True]
    assert list(judge(readings(values), history=history)["caveat"].iloc[[45, 75]]) == ["standstill", "no_signal"]


def test_a_small_change_that_the_peers_share_is_left_out_but_a_large_one_is_not():
    def fleet(level):
        return [readings(noisy([1] * 30 + [level] * 30, seed=seed)) for seed in range(3)]

    assert len(warn(fleet(1.45)[0])) == 1
    assert warn(*fleet(1.45)).empty
    assert "The other turbines have changed too" in warn(*fleet(2))["summary"].item()


def test_oil_that_was_always_far_worse_than_the_peers_warns_and_such_a_vibration_is_only_marked():
    warning = warn(samples([250]), samples([20]), samples([30]))
    assert "is 250 ppm, against 25 ppm on the other turbines" in warning["summary"].item()
    fleet = [readings(noisy([level] * 30)) for level in (4, 1, 1.1)]
    assert warn(*fleet).empty
    assert judge(*fleet)["is_above_peers"].iloc[-1]


def test_a_repair_starts_a_new_baseline_unless_it_cured_nothing():
    before = [1] * 30 + [3] * 20
    assert list(warn(readings(noisy(before + [1.5] * 60)), history=with_order(50))["close_reason"]) == ["repair"]
    assert len(warn(readings(noisy(before + [0.5] * 30 + [1] * 10)), history=with_order(50))) == 2
    assert days(warn(readings(noisy(before + [3] * 30)), history=with_order(50))) == [33, 63]


def test_new_oil_may_be_of_another_grade_but_must_not_wear_faster():
    changed = with_order(200, "Gear oil changed", "preventive")
    assert warn(samples([320, 318, 321, 220, 221, 219], VISCOSITY), history=changed).empty
    assert len(warn(samples([320, 318, 321, 220, 221, 219], VISCOSITY))) == 1
    assert warn(samples([30, 34, 36, 4, 6, 30, 35]), history=changed).empty
    assert days(warn(samples([30, 34, 36, 110]), history=changed)) == [271]


@pytest.mark.parametrize(
    ("text", "count"),
    [("Oil change", 1), ("Replaced gear oil", 1), ("Ölwechsel", 1), ("Replaced oil filter", 0), ("Oil sample", 0)],
)
def test_an_oil_change_is_known_by_its_words(text, count):
    assert len(restarts_of(Watched.of(IRON, CATALOGUE), with_order(1, text, "preventive")).oil_changes) == count


def test_a_level_that_an_engineer_found_normal_becomes_the_baseline():
    given = CaseOutcome("normal", "lead", "gearbox", "measurement", START + 33 * DAY, START + 50 * DAY)
    rows = judge(readings(noisy([1] * 30 + [2] * 60)), history=replace(BARE, outcomes=(given,)))
    assert rows["baseline"].iloc[-1] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("cut", [12, 37, 58, 95])
def test_later_readings_change_no_earlier_row(cut):
    power = np.random.default_rng(1).uniform(-200, 2000, 120)
    history = replace(with_power(power), work_orders=with_order(55).work_orders)
    fleet = [readings(noisy(np.linspace(1, top, 120) * (1 + power / 2000), 0.1, top)) for top in (4, 1, 2)]
    early = judge(*(rows[:cut] for rows in fleet), history=history.between(None, START + cut * DAY))
    pd.testing.assert_frame_equal(early, judge(*fleet, history=history)[:cut])


def limit_warnings(rows, **limit):
    config = FarmConfig(limits=[{"name": "mine", "signal": rows["signal"][0], **limit}])
    return raise_limit_warnings("lead", BARE, config, rows)


def test_one_sample_opens_and_closes_a_limit():
    warnings = limit_warnings(samples([20, 120, 130, 30]), above=100, for_hours=3)
    assert (days(warnings), days(warnings, "closed_at")) == ([91], [271])
    assert 'above your limit "mine" of 100 ppm in the reading of 2024-03-31.' in warnings["summary"].item()
    assert "Take a second sample" in warnings["summary"].item()


def test_daily_readings_count_a_day_each_towards_a_limit():
    warnings = limit_warnings(readings([1, 5, 5, 1, 5, 5, 5]), above=4, for_hours=72)
    assert days(warnings) == [7]
    assert "in 3 readings since 2024-01-05" in warnings["summary"].item()


def test_a_detection_limit_is_not_above_a_lower_limit():
    assert limit_warnings(samples([10, 10]).assign(qualifier="<"), above=5).empty
    assert len(limit_warnings(samples([10, 10]), above=5)) == 1
