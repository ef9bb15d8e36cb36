"""The CARE score by hand, and its study on a simulated farm and on files laid out as the data set's."""

import numpy as np
import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.farm.errors import WindAssetsError
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import care
from wind_assets.studies.care._score import Event, care_score, judge_event
from wind_assets.studies.care.events import read_events
from wind_assets.studies.contract import StudyInput

TIMES = pd.date_range("2024-01-01", periods=400, freq="10min")
FAULT = Fault("T01", "generator_bearing", start_day=125, days=28, size_c=30, shape="step")
CONFIG = SIMULATED.model_copy(update={"methods": ("fleet_nbm",)})


def judged(is_anomaly, flagged, out_of_service=()):
    """The event is samples 100 to 299."""
    is_in_service = pd.Series(~np.isin(range(400), out_of_service), TIMES)
    return judge_event(Event("E", "T", is_anomaly, TIMES[100], TIMES[299], is_in_service), np.isin(range(400), flagged))


def score(*events):
    return care_score(pd.DataFrame(events))["care"]


def test_coverage_is_an_f_score_that_favours_precision_over_the_samples_in_service():
    precision, recall = 90 / 140, 90 / 190
    coverage = judged(True, range(200, 350), out_of_service=range(200, 210))["coverage"]
    assert coverage == pytest.approx(1.25 * precision * recall / (0.25 * precision + recall))


def test_earliness_weighs_the_first_quarter_fully_and_the_rest_less_and_less():
    first, last = (judged(True, flagged)["earliness"] for flagged in (range(100, 150), range(250, 300)))
    assert (first, last) == pytest.approx((0.25 / 0.625, 0.25 / 6 / 0.625), abs=0.003)


@pytest.mark.parametrize(
    ("flagged", "out_of_service", "criticality"),
    [
        (range(72), (), 72),
        ([*range(40), *range(50, 90)], (), 70),
        ([*range(40), *range(50, 90)], range(40, 50), 80),
        (range(290, 400), (), 10),
    ],
)
def test_an_event_is_detected_by_half_a_day_of_flags_up_to_its_end(flagged, out_of_service, criticality):
    event = judged(False, flagged, out_of_service)
    assert (event["criticality"], event["is_detected"]) == (criticality, criticality >= 72)


def test_the_score_counts_accuracy_twice_and_has_two_floors():
    found, missed = judged(True, range(100, 300)), judged(True, [])
    assert score(found, judged(False, [])) == 1
    assert score(found, missed, judged(False, range(40))) == pytest.approx((0.5 + 2 * 0.9 + 1.25 / 1.5 + 0.5) / 5)
    assert score(missed, judged(False, [])) == 0
    assert score(found, judged(False, range(300))) == 0.25
    assert np.isnan(score(found))


def test_a_farm_is_cut_into_events_and_a_method_beats_a_coin():
    fleet = simulated_fleet(Scenario(turbines=2, days=160, faults=(FAULT,)))
    result = care.run(StudyInput(fleet, CONFIG))
    scores = result.tables["scores"].set_index("method")
    assert scores.loc["fleet_nbm", ["anomalies_detected", "normal_events_flagged"]].tolist() == ["1 of 1", "0 of 1"]
    assert scores["care"]["fleet_nbm"] > 0.85 > 0.7 > scores["care"]["a coin"]
    assert scores["care"]["a perfect detector"] == 1
    assert result.notes[0].startswith("This is not the CARE to Compare data set")
    with pytest.raises(WindAssetsError, match="corrective work order"):
        care.run(StudyInput(fleet[1:], CONFIG))


@pytest.fixture
def folder(tmp_path):
    parts = {"train_test": np.where(np.arange(400) < 50, "train", "prediction"), "status_type_id": [0, 4] * 200}
    pd.DataFrame({"time_stamp": TIMES, **parts}).to_csv(tmp_path / "7.csv", index=False)
    lines = ["event_id;event_label;event_start;event_end", *(f"{n};anomaly;{TIMES[100]};{TIMES[299]}" for n in (7, 8))]
    (tmp_path / "event_info.csv").write_text("\n".join(lines))
    return tmp_path


def test_the_data_sets_own_split_and_status_are_read(folder):
    (event,) = read_events(folder, ["7"])
    assert (event.turbine_id, event.is_anomaly, event.start, event.end) == ("7", True, TIMES[100], TIMES[299])
    assert event.is_in_service.index.equals(TIMES[50:]) and event.is_in_service.tolist() == [True, False] * 175
    assert read_events(folder / "elsewhere", ["7"]) is None


@pytest.mark.parametrize(
    ("farm", "column", "perfect_score"),
    [("Wind Farm A", "sensor_0_avg", 1), ("scada", "wind_speed_3_avg", 1), ("Wind Farm B", "sensor_3_avg", 0)],
)
def test_a_perfect_detector_scores_1_in_farm_a_whose_anomalies_have_status_4(tmp_path, farm, column, perfect_score):
    (tmp_path / farm).mkdir()
    is_inside = (np.arange(400) >= 100) & (np.arange(400) < 300)
    lines = ["event_id;event_label;event_start;event_end"]
    for name, label, status in [(0, "anomaly", 4), (3, "normal", 0)]:
        rows = {"time_stamp": TIMES, "train_test": "prediction", "status_type_id": status * is_inside, column: 5}
        pd.DataFrame(rows).to_csv(tmp_path / farm / f"{name}.csv", sep=";", index=False)
        lines.append(f"{name};{label};{TIMES[100]};{TIMES[299]}")
    (tmp_path / farm / "event_info.csv").write_text("\n".join(lines))
    anomaly, normal = read_events(tmp_path, ["0", "3"])
    assert score(judge_event(anomaly, is_inside), judge_event(normal, np.zeros(400, bool))) == perfect_score


def test_in_the_current_release_an_event_belongs_to_its_asset(folder):
    header, *lines = (folder / "event_info.csv").read_text().splitlines()
    (folder / "event_info.csv").write_text("\n".join([f"asset;{header}", *(f"11;{line}" for line in lines)]))
    assert [(event.name, event.turbine_id) for event in read_events(folder, ["11"])] == [("7", "11")]


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("7.csv", "prediction", "train", "no row marked"),
        ("7.csv", "train_test", "part", "train_test"),
        ("event_info.csv", "anomaly", "bad", "labelled 'bad'"),
        ("event_info.csv", "2024-01-01", "Monday", "Monday"),
        ("event_info.csv", "7;", "9;", "lists none"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(folder, file, old, new, cause):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(WindAssetsError, match=f"{file}.*{cause}"):
        read_events(folder, ["7"])
