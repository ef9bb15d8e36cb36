"""A chart that goes on from what it carried gives the very indicators of one that starts from the first day."""

import io
import subprocess
import sys
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.support import simulated_fleet
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.detectors.walk_forward import chart_turbine, compare_month, score_turbine
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.sensors.health import check_fleet
from wind_assets.simulator.scenario import Fault, Outage, RecurringAlarm, Scenario, SensorFault, Trip, Wear
from wind_assets.storage.lake import conform

DETECTOR = FleetNbm()
PHASES = [f"transformer_phase_{number}_temp_c" for number in (1, 2, 3)]
RESTLESS_KINDS = {"coolest", "load_slope", "load_step", "persistent", "sudden", "slow", "shared"}
FARM = Scenario(
    turbines=3,
    days=182,
    has_extra_signals=True,
    faults=(Fault("T01", "gearbox", 50, 40, 20), Fault("T02", "generator", 100, 90, 25, "load")),
    sensor_faults=(
        SensorFault("T01", "generator_stator_1_temp_c", 0, 70, "missing"),
        *(SensorFault("T01", f"generator_stator_{number}_temp_c", 125, 99, "missing") for number in (1, 3)),
        SensorFault("T02", "main_bearing_temp_c", 55, 9, "frozen"),
        *(SensorFault("T03", name, 58, 6, "missing") for name in PHASES),
        SensorFault("T03", "generator_bearing_2_temp_c", 130, 99, "missing"),
    ),
    outages=(Outage("T02", 70, 25),),
    troubles=(
        Trip("T03", "hydraulic_group", 80, 3),
        Wear("T01", "anemometer", 110, 0.05, days=45),
        Wear("T02", "yaw", 120, 20, days=30),
        Wear("T02", "blade_wear", 135, 0.08),
        Wear("T03", "scale", 100, -0.4, 20, signal="gearbox_oil_pressure_bar"),
        Wear("T03", "drift", 100, 3, 20, signal="generator_stator_2_temp_c"),
        Wear("T01", "drift", 130, 3, 30, signal="generator_stator_2_temp_c"),
        RecurringAlarm("T01", "pitch", 100),
    ),
)


@cache
def compared():
    """Each turbine's scores and history."""
    fleet = check_fleet(simulated_fleet(FARM), DETECTOR.catalogue)
    scores = {history.turbine_id: score_turbine(DETECTOR, history) for history in fleet}
    months = [
        compare_month(DETECTOR, {name: by_month[month] for name, by_month in scores.items()}) for month in scores["T01"]
    ]
    return {
        h.turbine_id: (pd.concat(by_turbine[h.turbine_id] for by_turbine in months if h.turbine_id in by_turbine), h)
        for h in fleet
    }


def go_on(scores, history, days, detector=DETECTOR):
    """The indicators of so many days at a time, and the number of rows carried after each."""
    carried, charts, sizes = [], [], []
    edges = pd.date_range(scores["ts"].min(), scores["ts"].max() + pd.Timedelta(days=days), freq=f"{days}D")
    for start, end in pairwise(edges):
        given = [*carried, scores[scores["ts"].between(start, end, inclusive="left")]]
        charts.append(chart_turbine(detector, given, history))
        kept = detector.carry(pd.concat(given).sort_values("ts", kind="stable"), history)
        carried = [pd.read_parquet(io.BytesIO(kept.to_parquet()))]
        sizes.append(len(kept))
    return pd.concat(charts, ignore_index=True), sizes


@pytest.mark.parametrize("turbine", FARM.turbine_ids)
def test_going_on_changes_no_bit(turbine):
    scores, history = compared()[turbine]
    whole = chart_turbine(DETECTOR, [scores], history)
    pd.testing.assert_frame_equal(go_on(scores, history, 11)[0], whole, check_exact=True)


def restless_scores(seed, days=330):
    """Made-up scores in which every level changes, and every signal falls silent, for weeks at a time."""
    random = np.random.default_rng(seed)

    def spells(*levels, length=20):
        return random.choice(levels, days)[np.cumsum(random.random(days) < 1 / length)]

    def rows(signal, **columns):
        times = pd.date_range("2024-01-02", periods=days, unit="us")
        return pd.DataFrame({"ts": times, "signal": signal, **columns})[spells(True, True, True, False)]

    def noisy(*levels, scatter=0.3):
        return spells(*levels) + random.normal(0, scatter, days)

    parts, hours = [], spells(0, 0, 0, 0, 24, length=3)
    found = {"sensor_finding": np.where(hours, "absent", None), "sensor_hours": np.where(hours, hours, np.nan)}
    found["sensor_since"] = "2024-01-01"
    for name in PHASES:
        heat = {
            "measured": noisy(0, 0, 4, 15),
            "expected": 0.0,
            "noise": 2.0,
            "sister_noise": 0.3,
            "peer_residual": 0.0,
        }
        parts.append(rows(name, **heat, **found, local_expected=0.0, local_noise=spells(0.1, 0.9)))
    loss, curve = noisy(0, 0, 0, 9, scatter=1), {"rule": "performance", "peer_change": 0.0, "steepness": 3.0}
    parts += [
        rows("active_power_kw", **curve, component="rotor", actual=100 - loss, normal=100.0),
        rows("pitch_angle_deg", **curve, component="pitch", actual=noisy(0, 0, 2), normal=0.0),
        rows("wind_speed_ms", **curve, component="other", actual=7.0),
        rows("nacelle_direction_deg", **curve, component="yaw", actual=0.0),
    ]
    for name in ("beside B", "beside C"):
        pair = {"wind": loss / 3 * spells(0, 0.6, 1) + noisy(-1, 1), "heading": noisy(90, 200), "turn": noisy(0, 0, 15)}
        parts.append(rows(name, rule="performance", component="other", **pair))
    edge = {"coolest_excess": noisy(0, 8, 8), "coolest_noise": 1.0, "peer_residual": noisy(0, 0, 5)}
    parts.append(rows("generator_bearing_1_temp_c", measured=noisy(0, 4), expected=0.0, noise=4.0, **edge))
    parts.append(rows("hydraulic_oil_temp_c", measured=noisy(0, 5, 5), expected=0.0, noise=3.0, peer_residual=0.0))
    slope = noisy(0, 8, 8, np.nan)
    parts.append(rows("hub_temp_c", measured=noisy(-1, 1, 1), expected=0.0, noise=1.0, load_slope=slope))
    step = {"load_step": noisy(0, 8, 8, np.nan), "load_step_noise": 1.0}
    parts.append(rows("busbar_temp_c", measured=noisy(-1, 1, 1), expected=0.0, noise=1.0, **step))
    slow = {"slow_expected": spells(0, -6, np.nan, length=60), "slow_noise": 0.5, "slow_first_day": 19000.0}
    warmth = noisy(0, 0, 8)
    shared = {"measured": warmth, "expected": 0.0, "peer_residual": warmth, "noise": 0.5, "like_days": 20.0}
    parts.append(rows("gearbox_oil_temp_c", **slow, **shared))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("seed", range(3))
def test_going_on_changes_no_bit_of_restless_scores(seed):
    repairs = pd.DataFrame(
        {"started_at": pd.date_range("2024-03-01", periods=3, freq="75D"), "component": "transformer"}
    )
    scores, history = restless_scores(seed), History("A", pd.DataFrame(), work_orders=conform(repairs, WORK_ORDERS))
    whole = chart_turbine(DETECTOR, [scores], history)
    assert set(whole.query("value > threshold")["kind"]) >= RESTLESS_KINDS
    assert whole["detail"].str.contains("differs_since_repair").any()
    pd.testing.assert_frame_equal(go_on(scores, history, 13)[0], whole, check_exact=True)


def test_the_farm_tries_every_rule():
    rows = pd.concat(chart_turbine(DETECTOR, [scores], history) for scores, history in compared().values())
    beyond = rows[rows["value"] > rows["threshold"]]
    assert set(beyond["kind"]) >= set(DETECTOR.settings.rules) - {"sisters", *RESTLESS_KINDS}
    assert set(beyond["name"]) >= {"wind_speed_ms:performance", "nacelle_direction_deg:performance"}


def test_what_is_carried_stops_growing_after_a_year_and_still_suffices():
    scores, history = compared()["T01"]
    scores, random = scores[scores["rule"].isna() | (scores["rule"] == "performance")], np.random.default_rng(0)
    repeats = (scores.assign(ts=scores["ts"] + pd.Timedelta(days=160 * number)) for number in range(6))
    years = pd.concat(repeats, ignore_index=True)
    years = years.assign(wind=years["wind"] + random.normal(0, 1, len(years)))[random.random(len(years)) > 0.1]
    charted, sizes = go_on(years, history, 160)
    pd.testing.assert_frame_equal(charted, chart_turbine(DETECTOR, [years], history), check_exact=True)
    assert sizes[-1] < 1.1 * sizes[2] < len(years) / 10


def test_a_sister_that_comes_later_changes_no_earlier_day():
    scores, history = compared()["T03"]
    detector, moment = FleetNbm(FleetNbmSettings(rules=("sisters",))), FARM.moment(150)
    scores = scores[(scores["signal"] != "generator_stator_1_temp_c") | (scores["ts"] > moment)]
    earlier = chart_turbine(detector, [scores[scores["ts"] <= moment]], history)
    assert (earlier["kind"] == "sisters").any()
    pd.testing.assert_frame_equal(chart_turbine(detector, [scores], history)[: len(earlier)], earlier)


def test_the_method_imports_no_heavy_library():
    code = """
import sys
from tests.support import simulated_fleet
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.simulator.scenario import Scenario
fleet = simulated_fleet(Scenario(turbines=1, days=40))
sys.modules.update(dict.fromkeys(["scipy", "scipy.signal", "scipy.sparse", "scipy.optimize", "sklearn"]))
assert len(walk_forward(FleetNbm(), fleet))
"""
    subprocess.run([sys.executable, "-c", code], check=True)
