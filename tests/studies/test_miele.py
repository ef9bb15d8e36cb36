import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.detectors.window_ae.detector import Mtgcae
from wind_assets.farm.errors import WindAssetsError
from wind_assets.reference.history import History
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import _miele_paper as paper
from wind_assets.studies import miele
from wind_assets.studies._miele_events import (
    ALL_TIME,
    TEST_PERIODS,
    calendar_of,
    choose_events,
    detection,
    judge_events,
    warned_days,
)
from wind_assets.studies.contract import StudyInput

QUICK = {"max_epochs": 6, "windows_per_epoch": 128, "find_downtimes": False, "information_bins": 64}
RECURRENT = {"max_epochs": 6, "find_downtimes": False, "samples_per_step": 24, "hidden_units": 8, "learning_rate": 0.02}
CONFIG = SIMULATED.model_copy(update={"method": {"mtgcae": QUICK, "lstm_ae": RECURRENT, "cnn_lstm": RECURRENT}})
FAULT = Fault("T01", "generator_bearing", start_day=65, days=20, size_c=30, shape="step", has_alarms=False)
SCENARIO = Scenario(turbines=1, days=90, faults=(FAULT,))


def day(number):
    return pd.Timestamp("2024-01-01").as_unit("us") + pd.Timedelta(days=number)


def history_with(orders, turbine="T01", first=None):
    times = pd.date_range(first or day(0), periods=300, freq="D", unit="us")
    rows = pd.DataFrame(orders, columns=["component", "started_at"]).assign(turbine_id=turbine, description="")
    return History(turbine, pd.DataFrame({"operating_state": "producing"}, times), work_orders=rows)


@pytest.fixture(scope="module")
def result():
    return miele.run(StudyInput(simulated_fleet(SCENARIO), CONFIG))


def test_the_graph_autoencoder_anticipates_a_planted_fault(result):
    (event,) = result.tables["events"].to_dict("records")
    assert (event["component"], event["mtgcae_signal"]) == (FAULT.component, "generator_bearing_1_temp_c")
    assert 10 < event["mtgcae_days"] < FAULT.days
    assert result.notes[0] == "The events are this farm's work orders, not the paper's."
    assert (result.tables["mtgcae_stages"][["global_held", "local_held"]] > 1).all(axis=None)
    assert len(result.figures) == 2


def test_our_figures_stand_beside_the_papers(result):
    errors = result.tables["reconstruction"].set_index(["method", "source"])
    assert list(errors.index) == [(method, source) for method in paper.ERRORS for source in ("ours", "paper")]
    # A signal's own mean scores 0, and an untrained network less.
    assert (errors["median_r2"].xs("ours", level="source") > 0.3).all()
    scopes = result.tables["detection"].groupby("method")["scope"].agg(list)
    assert scopes.tolist() == [["test periods", "all the time", "complete months", "paper"]] * 3


def test_the_error_falls_with_training_and_with_weaker_edges(result):
    errors = result.tables["mtgcae_variants"].set_index("variant")["mae"]
    assert errors["as above"] < 0.5 * errors["untrained"]
    assert errors["as above"] < 0.9 * errors["the literal graph"]


def test_the_window_search_marks_the_lowest_validation_error(result):
    windows = result.tables["mtgcae_windows"].set_index("window")
    assert windows["mae"].nunique() == len(windows) == 5
    assert windows.loc[144, "mae"] == result.tables["reconstruction"]["mae"][0]
    assert list(windows.index[windows["is_lowest"]]) == [windows["mae"].idxmin()]


def test_no_model_learns_from_a_test_period(monkeypatch):
    models, fit = [], Mtgcae.fit
    monkeypatch.setattr(Mtgcae, "fit", lambda *arguments: models.append(fit(*arguments)) or models[-1])
    fleet = simulated_fleet(SCENARIO)
    miele._run_method(StudyInput(fleet, CONFIG), fleet, choose_events(fleet), Mtgcae)
    (used,) = (row for row in models[0].reference if row["reason"] == "used")
    assert pd.Timestamp(used["last_ts"]) < SCENARIO.moment(FAULT.failure_day - 49)


def test_warnings_are_judged_by_component_within_thirty_days():
    history = history_with([("gearbox", day(100.5)), ("generator", day(200.5))])
    warned = {"gearbox": [80, 81, 82, 103, 190, 280], "generator": [160], "transformer": [90]}
    rows = [(component, day(number)) for component, numbers in warned.items() for number in numbers]
    indicators = pd.DataFrame(rows, columns=["component", "ts"]).assign(
        turbine_id="T01", signal="any", value=2, threshold=1
    )
    events, days = choose_events([history]), warned_days(indicators, history.work_orders)
    assert list(days.drop_duplicates("warning")["verdict"]) == ["true", "late", "false", "false", "false", "false"]

    calendar = calendar_of(history, events)
    judged = judge_events(events, days, calendar)
    tested, whole = (detection(judged, days, calendar, scope) for scope in (TEST_PERIODS, ALL_TIME))
    assert (tested["anticipated"], tested["false"], tested["late"], tested["advance_days"]) == (1, 3, 1, 20.5)
    assert (whole["precision"], whole["recall"], whole["f1"]) == pytest.approx((1 / 5, 1 / 2, 2 / 7))
    assert whole["began_early"] == 0
    assert whole["false_per_turbine_year"] == pytest.approx(4 / 300 * 365.25)
    # Days 80 to 132, 190 to 219 and 280 to 300 for the gearbox, and 160 to 189 for the generator.
    assert whole["by_chance"] == pytest.approx((53 + 30 + 21 + 30) / 300)


def test_an_indicator_that_is_stuck_on_shows_as_such():
    history = history_with([("gearbox", day(200.5))])
    indicators = pd.DataFrame({"ts": map(day, range(51, 201))}).assign(
        turbine_id="T01", component="gearbox", signal="any", value=2, threshold=1
    )
    events, days = choose_events([history]), warned_days(indicators, history.work_orders)
    calendar = calendar_of(history, events)
    figures = detection(judge_events(events, days, calendar), days, calendar, ALL_TIME)
    assert [figures[name] for name in ("anticipated", "began_early", "share_of_days_warned")] == [1, 1, 0.5]


def test_only_the_papers_events_count_on_the_papers_farm():
    orders = [("gearbox", pd.Timestamp("2016-07-18 02:10")), ("generator", pd.Timestamp("2016-08-01"))]
    assert list(choose_events([history_with(orders, first="2016-01-01")])["paper_id"]) == ["A01GX"]


def test_an_inspection_is_no_event():
    history = history_with([("gearbox", day(100)), ("generator", day(200))])
    history.work_orders["kind"] = ["inspection", "corrective"]
    assert list(choose_events([history])["component"]) == ["generator"]


@pytest.mark.parametrize("method", paper.DETECTION)
def test_the_papers_counts_give_its_printed_figures_by_our_rule(method):
    printed = paper.DETECTION[method]
    calendar = pd.DataFrame({"turbine_id": "T01", "ts": map(day, range(1, 13)), ALL_TIME: True})
    judged = calendar[["turbine_id"]].assign(started_at=calendar["ts"] - pd.Timedelta(hours=1), chance=0)
    judged["advance_days"] = pd.Series(20.0, range(printed["anticipated"]))
    days = calendar[: printed["false"]].assign(warning=range(printed["false"]), verdict="false", is_early=False)
    ours = detection(judged, days, calendar, ALL_TIME)
    for name in ("events", "precision", "recall", "f1"):
        assert ours[name] == pytest.approx(printed[name], abs=0.005)


def test_a_farm_without_work_orders_has_no_events():
    (history,) = simulated_fleet(SCENARIO)
    young = History("T01", history.between(None, SCENARIO.moment(12)).scada)
    brief = {method: settings | {"max_epochs": 1} for method, settings in CONFIG.method.items()}
    result = miele.run(StudyInput([young], CONFIG.model_copy(update={"method": brief})))
    assert result.tables["events"].empty
    assert "no events" in result.notes[0]


def test_a_farm_with_too_little_data_is_refused_with_the_reason():
    (history,) = simulated_fleet(SCENARIO)
    with pytest.raises(WindAssetsError, match="T01: too little data"):
        miele.run(StudyInput([history.between(None, SCENARIO.moment(1))], CONFIG))
    with pytest.raises(WindAssetsError, match="needs SCADA data"):
        miele.run(StudyInput([], CONFIG))
