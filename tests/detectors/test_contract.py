"""What every method must do, on a simulated farm of three turbines.

Each is fitted once, on April to July, and scores August to October. T01's generator bearing failed in spring, which
gives supervised methods their labels. It runs hot again from 10 September, except in the healthy twin.
"""

import json
import tomllib
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.contract import INDICATORS, CannotFit, Detector
from wind_assets.detectors.facts import validation_loss
from wind_assets.detectors.registry import METHODS, make_detector
from wind_assets.detectors.walk_forward import chart_fleet, fit_model, score_month
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.time import month_end, month_start
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.storage.models import load_model, save_model

TURBINE = "T01"
EARLIER = Fault(TURBINE, "generator_bearing", start_day=10, days=30, size_c=25)
PLANTED = Fault(TURBINE, "generator_bearing", start_day=162, days=40, size_c=30)
HEALTHY = Scenario(turbines=3, start="2024-04-01", days=214, faults=(EARLIER,))
FAULTY = replace(HEALTHY, faults=(EARLIER, PLANTED))
MONTHS = AUGUST, SEPTEMBER, OCTOBER = ("2024-08", "2024-09", "2024-10")
FITTED_AT = month_start(AUGUST)


class Trial:
    """One method's fits and scores, computed once for all of its tests."""

    def __init__(self, method, **changes):
        path = Path(__file__).parent / "small_settings" / f"{method}.toml"
        settings = tomllib.loads(path.read_text()) if path.exists() else {}
        self.config = SIMULATED.model_copy(update={"method": {method: settings | changes}})
        self.detector = make_detector(method, self.config)
        has_peers = type(self.detector).compare is not Detector.compare  # no other step sees another turbine
        self.fleet = {history.turbine_id: history for history in simulated_fleet(FAULTY)[: None if has_peers else 1]}
        self.history = self.fleet[TURBINE]

    def fit(self, history):
        return fit_model(self.detector, ReferenceSet.at(history, FITTED_AT))

    def score(self, model, history, months=MONTHS):
        return {month: score_month(self.detector, model, history, month) for month in months}

    def chart_alone(self, model, history, months=(AUGUST,)):
        return chart_fleet(self.detector, {TURBINE: self.score(model, history, months)}, {TURBINE: history})

    def warnings(self, indicators, history):
        turbine_rows = indicators[indicators["turbine_id"] == TURBINE]
        return raise_warnings(self.detector.name, turbine_rows, history, self.config)

    @cached_property
    def models(self):
        models = {}
        for turbine, history in self.fleet.items():
            try:
                models[turbine] = self.fit(history)
            except CannotFit:
                if turbine == TURBINE or not self.detector.reads_alarms:  # the others have had no fault to learn from
                    raise
        return models

    @cached_property
    def scores(self):
        return {turbine: self.score(model, self.fleet[turbine]) for turbine, model in self.models.items()}

    @cached_property
    def indicators(self):
        return chart_fleet(self.detector, self.scores, self.fleet)


@pytest.fixture(scope="module", params=list(METHODS))
def trial(request):
    return Trial(request.param)


def assert_well_formed(indicators):
    assert list(indicators.columns) == ["turbine_id", *INDICATORS.names]
    assert indicators[["ts", "name"]].notna().all().all()
    assert not indicators.duplicated(["turbine_id", "ts", "name"]).any()
    assert not np.isinf(indicators.select_dtypes("number")).any().any()
    assert (indicators["threshold"].dropna() > 0).all()
    assert set(indicators["component"].dropna()) <= set(COMPONENTS)
    for detail in indicators["detail"].dropna().unique():
        assert isinstance(json.loads(detail, parse_constant=pytest.fail), dict)


def with_gaps(history):
    """A twentieth of the rows lost singly, every fifth afternoon, and five days in a row."""
    times = history.scada.index
    is_lost = np.random.default_rng(0).random(len(times)) < 0.05
    is_lost |= (times.day_of_year % 5 == 0) & (times.hour >= 12)
    is_lost |= (times >= "2024-08-10") & (times < "2024-08-15")
    return replace(history, scada=history.scada[~is_lost])


def test_indicators_follow_the_schema(trial):
    assert_well_formed(trial.indicators)
    for month, scores in trial.scores[TURBINE].items():
        assert scores["ts"].between(month_start(month), month_end(month), inclusive="right").all()
    assert trial.indicators.groupby(["turbine_id", "name"])["ts"].diff().min() >= pd.Timedelta(hours=1)


def test_a_loaded_model_gives_the_same_scores(trial, tmp_path):
    save_model(trial.models[TURBINE], tmp_path / "model.zip")
    scores = trial.score(load_model(tmp_path / "model.zip"), trial.history, [AUGUST])[AUGUST]
    assert len(scores)
    pd.testing.assert_frame_equal(scores, trial.scores[TURBINE][AUGUST], check_exact=True)


def test_two_fits_give_the_same_file(trial, tmp_path):
    save_model(trial.models[TURBINE], tmp_path / "first.zip")
    save_model(trial.fit(trial.history), tmp_path / "second.zip")
    assert (tmp_path / "first.zip").read_bytes() == (tmp_path / "second.zip").read_bytes()


def test_later_data_changes_no_indicator(trial):
    cut = pd.Timestamp("2024-09-26 13:00")
    known = {turbine: history.between(None, cut) for turbine, history in trial.fleet.items()}
    scores = {
        turbine: {AUGUST: trial.scores[turbine][AUGUST], **trial.score(model, known[turbine], [SEPTEMBER])}
        for turbine, model in trial.models.items()
    }

    def until_cut(indicators):
        return indicators[indicators["ts"] <= cut].drop(columns="detail").reset_index(drop=True)

    early = until_cut(chart_fleet(trial.detector, scores, known))
    assert (early["ts"] > month_start(SEPTEMBER)).any()
    pd.testing.assert_frame_equal(early, until_cut(trial.indicators), rtol=1e-4, atol=1e-4)


def test_one_turbine_with_gaps_is_scored_and_stays_quiet(trial):
    history = with_gaps(trial.history)
    indicators = trial.chart_alone(trial.fit(history), history)
    assert_well_formed(indicators)
    assert indicators["value"].notna().any()
    assert trial.warnings(indicators, history).empty


def test_a_missing_and_a_constant_signal_do_no_harm(trial):
    scada = trial.history.scada.drop(columns="hydraulic_oil_temp_c")
    history = replace(trial.history, scada=scada.assign(grid_frequency_hz=50.0, nacelle_temp_c=20.0))
    indicators = trial.chart_alone(trial.fit(history), history)
    assert_well_formed(indicators)
    assert indicators["value"].notna().any()
    assert "hydraulic_oil_temp_c" not in set(indicators["signal"])


@pytest.mark.parametrize("signal", ["generator_bearing_2_temp_c", "active_power_kw"])
def test_a_signal_lost_since_the_fit_blames_no_other_component(trial, signal):
    history = replace(trial.history, scada=trial.history.scada.drop(columns=signal))
    indicators = trial.chart_alone(trial.models[TURBINE], history)
    assert_well_formed(indicators)
    assert set(trial.warnings(indicators, history)["component"]) <= {trial.detector.catalogue[signal].component}


def test_too_little_data_is_refused_with_a_reason(trial):
    with pytest.raises(CannotFit, match=r"\w+ \w+"):
        trial.fit(trial.history.between(FITTED_AT - pd.Timedelta(hours=6), FITTED_AT))


def test_too_few_signals_are_refused_with_a_reason(trial):
    with pytest.raises(CannotFit, match=r"\w+ \w+"):
        trial.fit(replace(trial.history, scada=trial.history.scada[["operating_state"]]))


def test_scada_alone_is_enough_unless_the_method_reads_alarms(trial):
    history = History(TURBINE, trial.history.scada)
    indicators = trial.chart_alone(trial.models[TURBINE], history)
    assert_well_formed(indicators)
    assert trial.detector.reads_alarms or indicators["value"].notna().any()


def test_a_planted_fault_is_found_on_its_component(trial):
    warnings = trial.warnings(trial.indicators, trial.history).sort_values("raised_at")
    assert len(warnings)
    first = warnings.iloc[0]
    assert first["component"] == PLANTED.component
    assert FAULTY.moment(PLANTED.start_day) < first["raised_at"] < FAULTY.moment(PLANTED.failure_day)


def test_the_healthy_twin_stays_quiet(trial):
    twin = simulated_fleet(replace(HEALTHY, turbines=1))[0]
    # The logs of the farm as a whole decide which days are covered.
    twin = replace(twin, logged_days=trial.history.logged_days)
    twin_scores = {
        AUGUST: trial.scores[TURBINE][AUGUST],
        **trial.score(trial.models[TURBINE], twin, [SEPTEMBER, OCTOBER]),
    }
    indicators = chart_fleet(trial.detector, {**trial.scores, TURBINE: twin_scores}, {**trial.fleet, TURBINE: twin})
    assert (indicators["turbine_id"] == TURBINE).any()
    assert trial.warnings(indicators, twin).empty


def held_out_error(trial, model):
    """`cpps` keeps no network: it trains while it scores, and its indicator is the error on held-out rows."""
    if trial.detector.fits_on_device:
        return validation_loss(model)
    return trial.chart_alone(model, trial.history)["value"].mean()


def test_training_lowers_the_held_out_error_by_a_third(trial, monkeypatch):
    if not trial.detector.uses_device:
        assert "learning_rate" not in type(trial.detector.settings).model_fields
        return
    after = held_out_error(trial, trial.models[TURBINE])
    monkeypatch.setattr("wind_assets.detectors.stacked.Stack.solve_output_layer", lambda *arguments: None)
    untrained = Trial(trial.detector.name, learning_rate=1e-12)
    assert after < 2 / 3 * held_out_error(untrained, untrained.fit(trial.history))
