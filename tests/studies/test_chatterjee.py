from dataclasses import replace

import pytest

from tests.planted_alarms import CAUSES, SMALL, planted_turbine
from wind_assets.detectors.lstm_xgb._samples import Samples
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.reference.history import History
from wind_assets.studies import chatterjee
from wind_assets.studies._chatterjee_samples import count_spells, split_in_time
from wind_assets.studies.contract import StudyInput

CONFIG = FarmConfig(method={"lstm_xgb": SMALL})
FLEET = [planted_turbine("A", 0, days=20), planted_turbine("B", 1, days=20)]


@pytest.fixture(scope="module")
def result():
    return chatterjee.run(StudyInput(FLEET, CONFIG))


@pytest.mark.parametrize("split", ["random", "time"])
def test_every_method_is_judged_on_the_same_untouched_fifth(result, split):
    rows = result.tables["results"].set_index(["split", "method"]).loc[split]
    assert set(rows[["tp", "fn", "fp", "tn"]].sum(axis=1)) == {2 * 4 * 144}
    assert (rows["recall"][["LSTM + XGBoost", "SVM", "MLP", "bagged trees"]] > 0.7).all()
    assert rows["fp"]["LSTM + XGBoost"] < rows["fp"]["stopped in wind"]
    assert rows["recall"]["majority class"] == 0
    assert f"roc_{split}" in result.figures


def test_the_planted_causes_lead_the_explanations(result):
    assert set(result.tables["leading_signals"].query("split == 'time'")["signal"][:2]) == set(CAUSES)


def test_single_events_are_plotted_with_their_own_cause_first(result):
    plot = result.figures["importances_time"]
    causes = {
        (history.turbine_id, f"{alarm.started_at:%Y-%m-%d}"): CONFIG.catalogue[alarm.message].label
        for history in FLEET
        for alarm in history.alarms.itertuples()
    }
    shown = [tuple(button.label.split()[:2]) for button in plot.layout.updatemenus[0].buttons]
    assert len(shown) == 4 and [bars.y[0] for bars in plot.data] == [causes[event] for event in shown]


def test_the_ablation_has_no_synthetic_faults_and_a_split_without_faults_is_left_out(monkeypatch):
    made, fit = [], chatterjee.fit_classifier

    def counting(training, *others):
        made.append(len(training.labels) - training.real_count)
        return fit(training, *others)

    monkeypatch.setattr(chatterjee, "fit_classifier", counting)
    late = [replace(history, alarms=history.alarms[-2:]) for history in FLEET]
    brief = FarmConfig(method={"lstm_xgb": SMALL | {"epochs": 1, "max_class_samples": 50}})
    result = chatterjee.run(StudyInput(late, brief))
    assert made[0] > made[1] == 0 and "LSTM + XGBoost, no SMOTE" in set(result.tables["results"]["method"])
    assert set(result.tables["results"]["split"]) == {"random", "paper"}
    assert "split in time is left out" in result.notes[-1]


def test_the_split_in_time_cuts_all_turbines_at_one_moment():
    training, test = split_in_time(Samples.of(FLEET, FLEET[0].signals, window=2))
    assert training.about["ts"].max() < test.about["ts"].min()
    assert (count_spells(training), count_spells(test)) == (16, 4)


def test_a_farm_without_labels_is_refused():
    with pytest.raises(WindAssetsError, match="alarm log"):
        chatterjee.run(StudyInput([History("A", FLEET[0].scada)], CONFIG))
    with pytest.raises(WindAssetsError, match="active fault alarm"):
        chatterjee.run(StudyInput([replace(FLEET[0], alarms=FLEET[0].alarms[:0])], CONFIG))
