"""Condition signals and drifts of a degree or two, added to a simulated farm."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import chart_fleet, score_turbine
from wind_assets.farm.config import FarmConfig
from wind_assets.simulator.scenario import Scenario

ONSET = pd.Timestamp("2024-11-01")
PRESSURE, VIBRATION, PARTICLES = "gearbox_oil_pressure_bar", "generator_vibration_mms", "gearbox_particles_count"
STATORS = [f"generator_stator_{number}_temp_c" for number in (1, 2, 3)]
CONFIG = FarmConfig(signals={"brush_wear_mm": {"unit": "mm", "component": "generator"}})


@cache
def scored(turbine, change=None):
    """The change grows over the 30 days from the onset."""
    history = simulated_fleet(Scenario(turbines=2, start="2024-08-01", days=122))[turbine]
    scada, random = history.scada.copy(), np.random.default_rng(turbine)
    speed, scatter = scada["rotor_speed_rpm"] / 15, 1 + 0.05 * random.standard_normal(len(scada))
    scada[PRESSURE], scada[VIBRATION] = (1 + 2 * speed) * scatter, (0.5 + 3 * speed**2) * scatter
    scada[PARTICLES], scada["brush_wear_mm"] = 0.0, 30 * scatter
    if change:
        change(scada, np.asarray((scada.index - ONSET) / pd.Timedelta(days=30)).clip(0, 1))
    return history, score_turbine(make_detector("fleet_nbm", CONFIG), replace(history, scada=scada))


def warnings_with(change, **settings):
    """T01 is changed."""
    fleet, scores = zip(scored(0, change), scored(1), strict=True)
    config = CONFIG.model_copy(update={"method": {"fleet_nbm": settings}})
    scores, histories = (dict(zip(("T01", "T02"), values, strict=True)) for values in (scores, fleet))
    indicators = chart_fleet(make_detector("fleet_nbm", config), scores, histories)
    return raise_fleet_warnings("fleet_nbm", indicators, fleet, config)


def scaled(signal, by):
    def change(scada, growth):
        scada[signal] *= 1 + by * growth

    return change


def shifted(signals, by):
    def change(scada, growth):
        scada[signals] += by * growth[:, None]

    return change


@pytest.mark.parametrize(
    ("change", "component", "words"),
    [
        (scaled(PRESSURE, -0.6), "gearbox", "too low on"),
        (scaled(VIBRATION, 1.5), "generator_bearing", "too high on"),
        (shifted([PARTICLES], 2), "gearbox", "too high on"),
        (scaled("brush_wear_mm", -0.9), "generator", "too low on"),
    ],
)
def test_a_condition_signal_that_goes_the_bad_way_warns_on_its_part(change, component, words):
    (warning,) = warnings_with(change).itertuples()
    assert (warning.turbine_id, warning.component, warning.kind) == ("T01", component, "condition")
    assert ONSET < warning.raised_at <= ONSET + pd.Timedelta(days=20)
    assert words in warning.summary


def test_the_good_way_is_no_warning():
    def better(scada, growth):
        scaled(PRESSURE, 0.6)(scada, growth)
        scaled(VIBRATION, -0.6)(scada, growth)

    assert warnings_with(better).empty


def test_one_phase_shows_a_drift_that_is_too_small_for_the_main_model():
    change = shifted(STATORS[1:2], 2.2)
    (warning,) = warnings_with(change).itertuples()
    assert (warning.kind, warning.signal) == ("neighbours", STATORS[1])
    assert "sensors next to it" in warning.summary
    assert warnings_with(change, rules=["drift", "load", "sisters", "sudden"]).empty


def test_phases_that_cool_do_not_put_the_blame_on_the_third():
    assert warnings_with(shifted(STATORS[:2], -3.5)).empty
