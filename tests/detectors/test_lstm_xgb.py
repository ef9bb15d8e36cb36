import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from tests.planted_alarms import CAUSES, SMALL, planted_turbine
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.lstm_xgb._changes import Changes
from wind_assets.detectors.lstm_xgb._classifier import Classifier
from wind_assets.detectors.lstm_xgb._fitting import balance, fill_missing
from wind_assets.detectors.lstm_xgb._samples import Samples, choose_signals, draw_by_state, fault_labels
from wind_assets.detectors.lstm_xgb.detector import LstmXgb
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.detectors.walk_forward import chart_turbine, score_month
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet

# The default network, because a small one with a high learning rate explains its findings poorly.
DETECTOR = LstmXgb(LstmXgbSettings(max_class_samples=1500))
TURBINE = planted_turbine()
FEBRUARY = pd.Timestamp("2024-02-01")


def fit(history, detector=DETECTOR):
    return detector.fit(ReferenceSet.at(history, FEBRUARY))


def causes_of(predictions):
    """The planted cause of each prediction; null where there was no fault."""
    faults = pd.IntervalIndex.from_arrays(TURBINE.alarms["started_at"], TURBINE.alarms["ended_at"], closed="right")
    return TURBINE.alarms["message"].reindex(faults.get_indexer(predictions["ts"])).set_axis(predictions.index)


@pytest.fixture(scope="module")
def model():
    return fit(TURBINE)


@pytest.fixture(scope="module")
def predictions(model):
    return score_month(DETECTOR, model, History("A", TURBINE.scada), "2024-02")


def test_a_row_is_a_fault_while_a_fault_alarm_is_active_and_unknown_without_a_log():
    times = pd.date_range("2024-01-01 22:40", periods=10, freq="10min")
    log = pd.DataFrame(
        [
            ("2024-01-01 22:45", "2024-01-01 23:00", "fault"),
            ("2024-01-01 23:00", "2024-01-01 23:20", "requested_stop"),
            ("2024-01-01 23:10", "2024-01-01 23:20", "warning"),
            ("2024-01-01 23:20", None, "fault"),
            ("2024-01-01 23:45", "2024-01-01 23:05", "fault"),
        ],
        columns=["started_at", "ended_at", "category"],
    ).astype({"started_at": "datetime64[us]", "ended_at": "datetime64[us]"})
    labels = fault_labels(History("A", pd.DataFrame(index=times), log, logged_days=times[:1].normalize()))
    np.testing.assert_array_equal(labels, [1, 1, 0, 0, 1, 0, 1, 0, np.nan, np.nan])


def test_a_window_reaches_neither_across_a_long_gap_nor_into_another_turbine():
    gappy = replace(TURBINE, scada=TURBINE.scada.iloc[[0, 1, 3, 50]])
    steps = Samples.of([gappy, gappy], TURBINE.signals, window=3).steps
    assert steps[:5].tolist() == [[0, 0, 0], [0, 0, 1], [1, 2, 2], [3, 3, 3], [4, 4, 4]]


def test_rare_states_are_all_kept_when_normal_samples_are_drawn():
    states = pd.Series(["producing"] * 100 + ["stopped"] * 3 + ["idle"] * 50)
    assert states[draw_by_state(states, 23, 0)].value_counts().to_dict() == {"producing": 10, "idle": 10, "stopped": 3}


def test_smote_balances_the_classes_with_samples_like_the_real_faults():
    samples = Samples.of([TURBINE], TURBINE.signals, window=2)
    training = balance(samples, DETECTOR.settings)
    normal, faults = np.bincount(training.labels[~training.is_held_out])
    assert normal == faults > 400
    assert training.real_count == 1500 + samples.is_fault.sum()
    assert training.smote_check(TURBINE.signals)["p_value"].min() > 0.05
    training.windows[training.real_count :, :, 0] += 0.5
    assert list(training.smote_check(TURBINE.signals)["p_value"] < 0.001) == [True] + [False] * 6


def test_validation_holds_whole_days_of_real_samples_on_which_smote_never_draws():
    days = TURBINE.scada.index.day_of_year
    # The days with faults are the even ones, so every tenth is held out. One signal gives those away.
    marked = replace(TURBINE, scada=TURBINE.scada.assign(nacelle_temp_c=np.isin(days % 10, (9, 0)).astype(float)))
    training = balance(Samples.of([marked], ["nacelle_temp_c", "pitch_angle_deg"], window=1), DETECTOR.settings)
    np.testing.assert_array_equal(training.windows[:, 0, 0] > 0, training.is_held_out)
    assert set(training.labels[training.is_held_out]) == {0, 1}
    assert len(training.labels) > training.real_count and not training.is_held_out[training.real_count :].any()


def test_a_few_faults_are_all_learnt_and_smote_can_be_left_out():
    samples = Samples.of([replace(TURBINE, alarms=TURBINE.alarms[:4])], TURBINE.signals, window=2)
    training = balance(samples, DETECTOR.settings.model_copy(update={"smote": False}))
    assert not training.is_held_out.any()
    assert np.bincount(training.labels).tolist() == [1500, 4 * 6]


def test_neither_a_status_code_nor_a_bearings_statistics_is_an_input():
    power = TURBINE.scada["active_power_kw"]
    rows = TURBINE.scada.assign(status_code=power, wind_direction_max_deg=power, wind_speed_max_ms=power)
    chosen = choose_signals([rows], DETECTOR.settings, DETECTOR.catalogue)
    assert set(chosen) - set(TURBINE.signals) == {"wind_speed_max_ms"}


def test_later_faults_are_told_from_harmless_stops(predictions):
    is_fault = causes_of(predictions).notna()
    assert predictions["is_anomalous"][is_fault].mean() > 0.9
    is_harmless_stop = (TURBINE.scada["operating_state"][predictions["ts"] - STEP] == "stopped").to_numpy() & ~is_fault
    assert predictions["is_anomalous"][is_harmless_stop].mean() < 0.1


@pytest.mark.parametrize("cause", CAUSES)
def test_the_planted_cause_ranks_first(predictions, cause):
    found = predictions[predictions["is_anomalous"] & (causes_of(predictions) == cause)]
    is_first = found["top_signals"].map(lambda top: next(iter(json.loads(top)))) == cause
    assert len(found) > 30
    assert is_first.mean() > 0.9
    assert set(found["component"][is_first]) == {CAUSES[cause]}
    assert (found["measured"] - found["expected"])[is_first].median() == pytest.approx(15, abs=4)


def test_a_signal_s_input_is_its_change_less_what_the_other_signals_explain():
    random = np.random.default_rng(0)
    windows = (random.normal(size=(2000, 3, 1)) + random.normal(0, 0.1, (2000, 3, 4))).astype(np.float32)
    changes, shared, lone = Changes.of(windows), np.zeros((1, 3, 4), np.float32), np.zeros((1, 3, 4), np.float32)
    shared[0, -1], lone[0, -1, 0] = 1, 1
    assert np.abs(changes.apply(shared) - 0.5).max() < 0.03
    assert (changes.apply(lone)[0, :, 0] - 0.5).min() > 0.15


@pytest.mark.parametrize(("window", "rows"), [(1, [0]), (6, [24, 12, 6, 3, 1, 0]), (8, [72, 48, 24, 12, 6, 3, 1, 0])])
def test_the_steps_of_changes_reach_hours_back(window, rows):
    steps = Samples.of([TURBINE], TURBINE.signals, window, of_changes=True).steps
    assert list(100 - steps[100]) == rows


def test_a_model_from_a_few_days_of_faults_does_not_warn():
    few = replace(TURBINE, alarms=TURBINE.alarms[:4], logged_days=TURBINE.logged_days[:8])
    predictions = score_month(DETECTOR, fit(few), few, "2024-02")
    assert predictions["is_anomalous"].sum() > 30
    assert chart_turbine(DETECTOR, [predictions], few)["component"].isna().all()


def test_only_sure_predictions_count_towards_a_warning(predictions):
    def most_days(probability):
        rows = chart_turbine(DETECTOR, [predictions.assign(probability=probability)], TURBINE)
        return rows.loc[rows["component"].notna(), "value"].max()

    assert most_days(0.9) == 0 < most_days(0.96)


def test_feathered_blades_blame_no_component():
    only_stops = LstmXgb(LstmXgbSettings(**SMALL, excluded_signals=tuple(CAUSES)))
    trips = replace(TURBINE, scada=TURBINE.scada.assign(pitch_angle_deg=88 * fault_labels(TURBINE)))
    found = score_month(only_stops, fit(trips, only_stops), trips, "2024-02").query("signal == 'pitch_angle_deg'")
    assert len(found) > 30 and found["component"].isna().all()


def test_exactly_the_anomalous_predictions_are_explained(predictions):
    assert predictions["top_signals"].notna().equals(predictions["probability"] >= 0.7)


def test_contributions_add_up_to_the_rise_in_log_odds(model):
    samples = Samples.of([TURBINE], model.facts["signals"], model.facts["window"], of_changes=True)
    faults = samples[samples.is_fault][:60]
    normal = samples[~samples.is_fault][100:160]
    classifier, ranges = Classifier(model, "cpu"), model.arrays["ranges"]
    rise = logit(classifier.probabilities(faults)) - logit(classifier.probabilities(normal))
    total = classifier.attribute(faults.windows(ranges), normal.windows(ranges)).sum(axis=1)
    assert np.median(np.abs(total / rise - 1)) < 0.05


def test_a_lost_signal_is_neither_blamed_nor_called_healthy(model):
    history = History("A", TURBINE.scada.drop(columns="gearbox_oil_temp_c"))
    predictions = score_month(DETECTOR, model, history, "2024-02")
    assert not predictions["top_signals"].str.contains("gearbox").any()
    components = set(chart_turbine(DETECTOR, [predictions], history)["component"])
    assert "hydraulic_group" in components
    assert "gearbox" not in components


def test_the_indicators_list_every_anomalous_prediction_with_its_signals(predictions):
    indicators = chart_turbine(DETECTOR, [predictions], TURBINE)
    listed = [entry for detail in indicators["detail"].dropna() for entry in json.loads(detail)["predictions"]]
    anomalous = predictions[predictions["is_anomalous"]]
    assert [pd.Timestamp(entry["ts"]) + STEP for entry in listed] == list(anomalous["ts"])
    assert [entry["top_signals"] for entry in listed] == list(map(json.loads, anomalous["top_signals"]))
    _, signals, events = DETECTOR.figures(indicators, {}).values()
    assert {bars.y[0] for bars in events.data} == {"gearbox oil temperature", "hydraulic oil temperature"}
    assert set(signals.data[0].y[-2:]) == {"gearbox oil temperature", "hydraulic oil temperature"}


def test_only_repeats_since_the_last_repair_count(predictions):
    def gearbox_days(history):
        detector = LstmXgb(LstmXgbSettings(window_days=12))
        indicators = chart_turbine(detector, [predictions], history)
        return indicators[indicators["component"] == "gearbox"].set_index("ts")["value"]

    # The gearbox trips on 3, 7 and 11 February.
    assert list(gearbox_days(TURBINE)[["2024-02-03", "2024-02-04", "2024-02-08", "2024-02-12"]]) == [0, 1, 2, 3]
    repair = pd.DataFrame(
        {"started_at": [pd.Timestamp("2024-02-09 08:00")], "ended_at": pd.NaT, "component": "gearbox"}
    )
    repaired = gearbox_days(replace(TURBINE, work_orders=repair))
    assert list(repaired[["2024-02-09", "2024-02-10", "2024-02-12"]]) == [2, 0, 1]


def test_days_without_a_log_are_not_learnt_as_normal():
    logged = replace(TURBINE, alarms=TURBINE.alarms[5:], logged_days=TURBINE.logged_days[10:])
    model = fit(logged, LstmXgb(LstmXgbSettings(**{**SMALL, "epochs": 1, "max_class_samples": 10_000})))
    rows = {line["reason"]: line["rows"] for line in model.reference}
    assert rows["no_alarm_log"] == 10 * 144
    assert rows["used"] == model.facts["normal_samples"] + model.facts["fault_samples"]


def test_what_is_lacking_is_named():
    with pytest.raises(CannotFit, match="no alarm log"):
        fit(History("A", TURBINE.scada))
    with pytest.raises(CannotFit, match="active fault alarm, and has 0"):
        fit(replace(TURBINE, alarms=TURBINE.alarms.assign(category="requested_stop")))
    with pytest.raises(ConfigError, match="no signal 'oil'"):
        fit(TURBINE, LstmXgb(LstmXgbSettings(signals=("oil",))))


def test_a_row_is_filled_alike_in_each_window_that_holds_it():
    examples = np.repeat(np.array([[0, 10], [1, 20]], np.float32), 5, axis=0)[:, None]
    windows = np.array([[[1, np.nan], [0, np.nan]], [[0, np.nan], [np.nan, 20]]], np.float32)
    assert fill_missing(windows, examples).tolist() == [[[1, 20], [0, 10]], [[0, 10], [1, 20]]]
