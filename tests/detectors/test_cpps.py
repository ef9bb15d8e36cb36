"""The steps of `cpps`. What it shares with all methods is in `test_contract.py`."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.neural_network import MLPRegressor

from tests.support import simulated_fleet
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.cpps._chart import lower_limits
from wind_assets.detectors.cpps._cleaning import is_on_power_curve, is_within_fences, split_and_scale
from wind_assets.detectors.cpps._groups import find_groups, predictor_groups
from wind_assets.detectors.cpps._networks import StackScorer
from wind_assets.detectors.cpps._regression import RegressionScorer
from wind_assets.detectors.cpps._search import beam_search, predictive_power, single_signal_scores
from wind_assets.detectors.cpps.detector import Cpps
from wind_assets.detectors.cpps.settings import CppsSettings
from wind_assets.detectors.walk_forward import chart_turbine, score_month
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Scenario

DEFAULTS = CppsSettings()
BEARINGS = ("generator_bearing_1_temp_c", "generator_bearing_2_temp_c")
SMALL = CppsSettings(steps=30, beam_width=1, min_gain=0.1, targets=(BEARINGS[0], BEARINGS))
JUNE = pd.Timestamp("2024-06-01")


@pytest.fixture(scope="module")
def history():
    return simulated_fleet(Scenario(turbines=1, start="2024-04-01", days=75))[0]


@pytest.fixture(scope="module")
def model(history):
    return Cpps(SMALL).fit(ReferenceSet.at(history, JUNE))


@pytest.fixture(scope="module")
def puzzle():
    """Training and held-out rows in which it takes both a and b to predict the target."""
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.normal(size=(2000, 4)), columns=list("abcd"))
    return split_and_scale(rows.assign(target=rows["a"] + rows["b"].abs() + random.normal(0, 0.2, 2000)), DEFAULTS)


def test_the_score_by_hand():
    actual, training = np.array([[1.0], [5.0]]), np.array([[0.0], [2.0], [100.0]])
    predicted = np.array([[[1.0], [5.0]], [[1.5], [4.5]], [[9.0], [9.0]]])
    assert list(predictive_power(predicted, actual, training)) == [1, 0.75, 0]


def test_fences_drop_a_spike_and_keep_a_sensor_of_whole_degrees():
    times = pd.date_range("2024-01-01", periods=1000, freq="10min")
    rows = pd.DataFrame({"slow": np.round(40 + 8 * np.sin(np.arange(1000) / 100))}, times)
    rows.iloc[300] += 6
    assert list(np.flatnonzero(~is_within_fences(rows, DEFAULTS))) == [300]


def test_points_off_the_power_curve_are_dropped():
    wind = np.random.default_rng(0).uniform(4, 16, 1500)
    curve = np.column_stack([wind, np.minimum(wind, 12) ** 3])
    curtailed = np.column_stack([np.linspace(13, 13.5, 20), np.full(20, 500)])
    is_kept = is_on_power_curve(np.vstack([curve, curtailed]), DEFAULTS)
    assert is_kept[:1500].all() and not is_kept[1500:].any()


def test_near_copies_are_grouped_and_never_predict_each_other():
    x, y, z, noise = np.random.default_rng(0).normal(size=(4, 500))
    rows = pd.DataFrame({"x1": x, "x2": noise / 10 - x, "y1": y, "y2": y + noise / 10, "z": z + x})
    groups = find_groups(list(rows), rows.corr().to_numpy(), 0.9, seed=0)
    assert groups == [("x1", "x2"), ("y1", "y2"), ("z",)]
    assert predictor_groups(groups, ["x1"], present=["x1", "x2", "y2"]) == [("y2",)]
    assert find_groups(["a", "b"], np.eye(2), 0.9, seed=0) == [("a",), ("b",)]


@pytest.mark.parametrize(("width", "best", "rounds"), [(1, "ab", 2), (2, "bc", 3)])
def test_a_wider_beam_finds_the_pair_that_greed_misses(width, best, rounds):
    known = {"a": 0.5, "b": 0.4, "c": 0.1, "ab": 0.505, "ac": 0.5, "bc": 0.9, "abc": 0.89}
    search = beam_search([("a",), ("b",), ("c",)], lambda all_: [known["".join(one)] for one in all_], width, 0.01)
    assert ("".join(search.predictors), search.score, len(search.rounds)) == (best, known[best], rounds)


def test_a_combination_scores_what_no_single_signal_does(puzzle):
    search = beam_search([(name,) for name in "abcd"], StackScorer(*puzzle, ("target",), DEFAULTS, "cpu"), 1, 0.01)
    single = single_signal_scores(*puzzle, "target", seed=0)
    assert {"a", "b"} <= set(search.predictors)
    assert single.idxmax() == "a" and single["c"] == 0
    assert search.score > 0.75 > 0.5 > single.max()


def test_the_regression_finds_a_bent_relation_and_a_network_gives_the_score(puzzle):
    networks = StackScorer(*puzzle, ("target",), DEFAULTS, "cpu")
    search = beam_search([(name,) for name in "abcd"], RegressionScorer(*puzzle, ("target",)), 1, 0.01)
    assert list(search.rounds[1].values()) == pytest.approx([0.82, 0.47, 0.47], abs=0.05)
    decided = search.decided_by(networks, finalists=3)
    assert {"a", "b"} <= set(decided.predictors)
    assert decided.score == pytest.approx(networks([decided.predictors])[0], abs=0.002)
    assert search.decided_by(lambda finalists: [0.1, 0.2][: len(finalists)], finalists=2).score == 0.2


def test_a_search_by_regression_scores_as_one_by_networks(history, model):
    settings = (CppsSettings(targets=BEARINGS[:1], search_with=way) for way in ("regression", "networks"))
    quick, full = (score_month(Cpps(one), model, history, "2024-05")["cpps"] for one in settings)
    np.testing.assert_allclose(quick, full, atol=0.02)


def test_a_score_agrees_with_scikit_learn_whatever_else_is_in_the_stack(puzzle):
    training, held_out = puzzle
    scorer = StackScorer(training, held_out, ("target",), DEFAULTS, "cpu")
    (alone,), (_, among_others) = scorer([("a", "b")]), scorer([("b", "c", "d"), ("a", "b")])
    network = MLPRegressor(hidden_layer_sizes=10, learning_rate_init=0.01, random_state=0)
    predicted = network.fit(training[["a", "b"]], training["target"]).predict(held_out[["a", "b"]])
    naive = (held_out["target"] - training["target"].median()).abs().mean()
    assert alone == pytest.approx(1 - (held_out["target"] - predicted).abs().mean() / naive, abs=0.03)
    assert among_others == pytest.approx(alone, abs=0.002)


def test_only_a_generator_bearing_warns_of_a_growing_swing(history):
    def beyond(target, swings, **settings):
        scores = pd.DataFrame({"ts": pd.date_range("2024-01-01", periods=len(swings), freq="14D"), "swing": swings})
        scores = scores.assign(target=target, signal=target, predictors="a", absent="", cpps=0.8, rows=1000)
        rows = Cpps(CppsSettings(**settings)).chart(scores, history)
        return list(rows.loc[rows["value"] > rows["threshold"], "value"])

    growing = [1.2] * 4 + [1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]
    assert beyond(BEARINGS[0], growing) == [1.9, 2.0]
    assert beyond(BEARINGS[0], growing, baseline_gap_windows=0) == beyond("gearbox_oil_temp_c", growing) == []
    assert beyond(BEARINGS[0], [0.3] * 8 + [1.2]) == []


def test_the_swing_is_in_degrees_and_ignores_a_level_that_changes_by_the_day(history, model):
    def swing(added):
        scada = history.scada.assign(**{BEARINGS[0]: history.scada[BEARINGS[0]] + added})
        scores = score_month(Cpps(SMALL), model, replace(history, scada=scada), "2024-05")
        return scores.loc[scores["target"] == BEARINGS[0], "swing"].mean()

    times = history.scada.index
    assert swing(np.where(times.hour % 2, 4, -4)) == pytest.approx(4, abs=0.6)
    assert swing(np.where(times.day % 2, 4, -4)) < 2.5


def test_the_limit_is_three_sigmas_below_the_earlier_windows_that_kept_to_it():
    ends = pd.Series(pd.date_range("2024-01-01", periods=6, freq="14D"))
    settings = CppsSettings(min_baseline_windows=3, sigmas=3)
    limits = lower_limits(ends, np.array([0.75, 0.8, 0.85, 0.3, 0.3, 0.8]), np.ones(6, bool), settings)
    np.testing.assert_allclose(limits, [np.nan] * 3 + [0.65] * 3)


def test_a_lasting_change_becomes_the_baseline_in_the_end():
    ends = pd.Series(pd.date_range("2024-01-01", periods=50, freq="14D"))
    limits = lower_limits(ends, np.repeat([0.9, 0.5], [10, 40]), np.ones(50, bool), CppsSettings(sigmas=3))
    assert (limits[12], limits[-1]) == pytest.approx((0.9 - 3 * 0.02, 0.5 - 3 * 0.15 * 0.5))


def test_a_window_that_holds_a_repair_asks_for_no_warning():
    ends = pd.date_range("2024-01-01", periods=10, freq="14D")
    scores = pd.DataFrame({"ts": ends, "cpps": [0.9] * 6 + [0.4] * 4, "predictors": "a, b", "rows": 900})
    scores = scores.assign(target=BEARINGS[0], signal=BEARINGS[0], absent="", swing=1.0)
    orders = pd.DataFrame({"started_at": [ends[6] + pd.Timedelta(days=1)], "component": "generator_bearing"})
    rows = Cpps().chart(scores, History("T01", pd.DataFrame(), work_orders=orders))
    assert list(np.flatnonzero((rows["value"] > rows["threshold"]) & rows["component"].notna())) == [6, 9]


@pytest.mark.parametrize(("absent", "asking"), [("a", []), ("c", [6, 7])])
def test_a_fall_for_want_of_a_usual_predictor_asks_for_no_warning(absent, asking):
    windows = [(0.9, "a, b", "")] * 6 + [(0.4, "b", absent)] * 2
    scores = pd.DataFrame(windows, columns=["cpps", "predictors", "absent"]).assign(
        ts=pd.date_range("2024-01-01", periods=8, freq="14D"),
        target=BEARINGS[0],
        signal=BEARINGS[0],
        rows=900,
        swing=1.0,
    )
    rows = Cpps().chart(scores, History("T01", pd.DataFrame()))
    assert list(np.flatnonzero((rows["value"] > rows["threshold"]) & rows["component"].notna())) == asking


def test_a_window_records_the_signals_that_it_lacks(history, model):
    without = replace(history, scada=history.scada.drop(columns=BEARINGS[1]))
    assert set(score_month(Cpps(SMALL), model, without, "2024-05")["absent"]) == {BEARINGS[1]}


def test_each_window_keeps_its_score_and_predictors_and_plots_them(history, model):
    detector = Cpps(SMALL)
    scores = score_month(detector, model, history, "2024-05")
    assert scores["ts"].drop_duplicates().diff().dropna().tolist() == [pd.Timedelta(days=14)]
    assert set(scores["target"]) == {BEARINGS[0], "+".join(BEARINGS)}
    indicators = chart_turbine(detector, [scores], history)
    unexplained = indicators[indicators["name"].str.startswith("unexplained_")]
    details = pd.DataFrame(map(json.loads, unexplained["detail"]))
    np.testing.assert_allclose(details["cpps"], 1 - unexplained["value"], atol=1e-4)
    chosen = set(details["predictors"].explode())
    assert details["cpps"].min() > 0.4 and chosen <= set(model.facts["signals"]) - set(BEARINGS)

    figures = detector.figures(indicators, {"T01": model})
    np.testing.assert_allclose(figures["Scores"].data[0].y, scores["cpps"][::2], atol=1e-3)
    assert {name for trace in figures["Chosen predictors"].data for name in trace.y} == chosen
    assert list(figures["Chosen predictors"].layout.yaxis.categoryarray) == sorted(chosen, reverse=True)
    assert sorted(list(trace.text) for trace in figures["Signal groups"].data[1:]) == model.facts["groups"]


def test_a_window_is_not_scored_long_before_its_end(history, model):
    until_the_first = history.between(None, JUNE + pd.Timedelta(days=1))
    assert score_month(Cpps(SMALL), model, until_the_first, "2024-06").empty


def test_a_farm_without_the_targets_is_told_so(history):
    without = replace(history, scada=history.scada.drop(columns=list(BEARINGS)))
    with pytest.raises(CannotFit, match=BEARINGS[0]):
        Cpps(SMALL).fit(ReferenceSet.at(without, JUNE))


def test_every_main_component_is_watched_by_the_temperatures_that_it_has(history):
    catalogue, present = Cpps().catalogue, set(history.signals) - {"transformer_phase_2_temp_c"}
    sets = DEFAULTS.target_sets(present, catalogue)
    assert sets[:2] == [BEARINGS[:1], BEARINGS[1:]]
    assert [catalogue[names[0]].component for names in sets[2:]] == list(DEFAULTS.components[1:])
    assert ("transformer_phase_1_temp_c", "transformer_phase_3_temp_c") in sets


def test_the_hidden_layer_learns_what_its_first_weights_cannot_give():
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 4)), columns=list("abcd"))
    parts = split_and_scale(rows.assign(target=(rows["a"] - rows["b"]).abs() - rows["c"].abs()), DEFAULTS)
    (trained,), (untrained,) = (
        StackScorer(*parts, ("target",), CppsSettings(learning_rate=rate), "cpu")([tuple("abcd")])
        for rate in (DEFAULTS.learning_rate, 1e-12)
    )
    assert 1 - trained < (1 - untrained) / 2
