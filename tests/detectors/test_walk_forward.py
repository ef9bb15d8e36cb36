from dataclasses import replace

import pandas as pd
import pytest

from wind_assets.detectors.contract import INDICATORS, CannotFit, Detector, DetectorSettings
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import models_in_force, walk_forward
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.reference.history import History
from wind_assets.storage.lake import conform
from wind_assets.storage.models import Model

DAYS = pd.date_range("2024-01-01", "2024-12-31", unit="us", name="ts")
YEAR = History("T01", pd.DataFrame({"month": DAYS.month.astype(float), "operating_state": "producing"}, DAYS))


class Witness(Detector):
    """Records which months it was shown."""

    name = "witness"
    settings_type = DetectorSettings
    refuses_in = None

    def fit(self, reference, previous=None):
        if reference.as_of.month == self.refuses_in:
            raise CannotFit("not this month")
        seen = reference.history.scada["month"]
        return Model({"first": seen.min(), "last": seen.max(), "is_warm": previous is not None})

    def score(self, model, history, start, end):
        row = {"ts": end, "name": "seen", "value": history.scada["month"].max(), "expected": model.facts["last"]}
        return pd.DataFrame([row])

    def compare(self, scores):
        return scores.assign(peer_residual=len(scores) - 1)


def facts(name, history=YEAR, refuses_in=None, **settings):
    """One fact of the model in force in each month from February on."""
    detector = Witness(DetectorSettings(**settings))
    detector.refuses_in = refuses_in
    return [model.facts[name] for _, model in models_in_force(detector, history)]


def test_models_are_refitted_as_history_doubles_and_then_on_the_interval():
    assert facts("last") == [1, 2, 2, 4, 4, 4, 7, 7, 7, 10, 10]


def test_a_fit_looks_back_no_further_than_set():
    assert facts("first", reference_months=2, refit_months=1) == [1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]


def test_a_failed_refit_keeps_the_model_and_is_tried_again():
    assert facts("last", refuses_in=5)[:5] == [1, 2, 2, 2, 5]


def test_a_work_order_brings_a_refit_forward_if_so_set():
    order = conform(pd.DataFrame({"started_at": [pd.Timestamp("2024-05-20")]}), WORK_ORDERS)
    repaired = replace(YEAR, work_orders=order)
    assert facts("last", repaired) == facts("last")
    assert facts("last", repaired, refit_after_work_order=True)[:6] == [1, 2, 2, 4, 5, 5]


def test_the_previous_model_is_offered_only_for_a_warm_start():
    assert not any(facts("is_warm"))
    assert facts("is_warm", warm_start=True)[:2] == [False, True]


def test_each_month_is_scored_by_an_earlier_model_beside_the_peers_of_that_month():
    with_gap = History("T02", YEAR.scada[YEAR.scada["month"] != 6])
    indicators = walk_forward(Witness(), [YEAR, with_gap, History.from_clean("T03", pd.DataFrame())])
    assert list(indicators.columns) == ["turbine_id", *INDICATORS.names]
    assert indicators["turbine_id"].value_counts().to_dict() == {"T01": 11, "T02": 10}
    t01 = indicators[indicators["turbine_id"] == "T01"]
    assert list(t01["value"]) == list(range(2, 13))
    assert (t01["expected"] < t01["value"]).all()
    assert list(t01.loc[t01["peer_residual"] == 0, "value"]) == [6]


@pytest.mark.parametrize("fleet", [[], [YEAR.between(None, pd.Timestamp("2024-02-01"))]])
def test_too_little_history_gives_no_indicators(fleet):
    indicators = walk_forward(Witness(), fleet)
    assert indicators.empty
    assert list(indicators.columns) == ["turbine_id", *INDICATORS.names]


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(ConfigError, match=r"no method 'nbm'.*fleet_nbm"):
        make_detector("nbm")
