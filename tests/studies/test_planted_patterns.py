"""The five faults of the published methods, in the simulator and planted in a farm's signals."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.detectors.alarm_hybrid.detector import AlarmHybrid
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.detectors.lstm_xgb._samples import fault_labels
from wind_assets.farm.errors import ConfigError
from wind_assets.simulator.patterns import PatternKind, course_of
from wind_assets.simulator.scenario import Pattern, Scenario
from wind_assets.studies import planted
from wind_assets.studies._planted_patterns import (
    PATTERNS,
    PatternPlant,
    draw_patterns,
    judge_pattern,
    untouched_warnings,
)
from wind_assets.studies._planted_trials import Bench
from wind_assets.studies.contract import StudyInput

HEALTHY = Scenario(turbines=1, start="2024-03-01", days=122)
STATORS = tuple(f"generator_stator_{phase}_temp_c" for phase in (1, 2, 3))
START = pd.Timestamp("2024-04-11")
HOT = PatternPlant("T01", START, 70, 40, "ramp", "all", {"generator": STATORS}, kind="hot_with_alarms", seed=0)


@pytest.fixture(scope="module")
def history():
    return simulated_fleet(HEALTHY)[0]


def test_an_erratic_temperature_scatters_more_and_more_about_the_same_mean():
    added = course_of("erratic", 200, 6, seed=0).first_c
    first, *_, last = np.split(added, 5)
    assert abs(added.mean()) < 0.4 and first.std() < 1 and last.std() == pytest.approx(5.4, abs=0.6)


def test_heat_reaches_the_other_sensors_later():
    course = course_of("spreading_heat", 30, 10, seed=0)
    assert (course.first_c[1439], course.others_c[1439]) == pytest.approx((10 / 3, 0))
    assert (course.first_c[-1], course.others_c[-1]) == pytest.approx((10, 7))


def test_spells_are_logged_as_faults_then_pause_and_then_recur_unlogged(history):
    silent = replace(history, alarms=history.alarms.iloc[:0], logged_days=history.logged_days[:0])
    plant = replace(HOT, kind="recurring_spells")
    changed = plant.applied_to(silent)
    is_hot = (changed.scada[STATORS[0]] - history.scada[STATORS[0]]).dropna() > 30
    labels, pause = fault_labels(changed), START + pd.Timedelta(days=43)
    assert labels[is_hot][:pause].mean() == 1 and labels[is_hot][plant.judged_from :].mean() == 0
    assert not is_hot[pause : plant.judged_from].any() and labels[: START - pd.Timedelta(days=1)].isna().all()


@pytest.mark.parametrize("kind", get_args(PatternKind))
def test_the_simulator_changes_only_the_components_sensors_and_alarms(kind):
    healthy = replace(HEALTHY, days=40)
    (twin,), (faulty,) = map(
        simulated_fleet, [healthy, replace(healthy, troubles=[Pattern("T01", kind, "generator", 2)])]
    )
    change = (faulty.scada[twin.signals] - twin.scada[twin.signals]).abs().max()
    assert set(change.index[change > 0]) == set(
        STATORS if kind in ("hot_with_alarms", "spreading_heat") else STATORS[:1]
    )
    new = faulty.alarms[~faulty.alarms["started_at"].isin(twin.alarms["started_at"])]
    category = {"hot_with_alarms": "warning", "recurring_spells": "fault"}.get(kind)
    assert set(zip(new["component"], new["category"], strict=True)) == (
        {("generator", category)} if category else set()
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "odd"}, "kind of pattern"),
        ({"component": "yaw"}, "component"),
        ({"days": np.inf}, "finite number of days"),
    ],
)
def test_a_pattern_that_cannot_be_simulated_is_refused(change, cause):
    with pytest.raises(ConfigError, match=cause):
        Scenario(troubles=[replace(Pattern("T01", "erratic", "gearbox", 2), **change)])


def test_plants_are_drawn_after_the_first_months_in_both_directions_and_not_on_a_short_farm(history):
    later = history.scada.set_axis(history.scada.index + pd.Timedelta(days=122))
    fleet = [replace(history, scada=pd.concat([history.scada, later]))]
    plants = draw_patterns(fleet, SIMULATED.catalogue, "lone_signal", 6, seed=0)
    assert [np.sign(plant.size_c) for plant in plants] == [1, -1] * 3
    assert min(plant.start for plant in plants) >= pd.Timestamp("2024-06-29")
    assert draw_patterns(fleet, SIMULATED.catalogue, "lone_signal", 2, seed=0) == plants[:2]
    assert not any(draw_patterns([history], SIMULATED.catalogue, kind, 2, seed=0) for kind in PATTERNS)


@pytest.mark.long
def test_a_trial_equals_a_whole_run_and_credits_no_warning_that_was_there_anyway(history):
    detector = AlarmHybrid(AlarmHybridSettings(components=("generator",), epochs=2))
    bench, whole = (Bench(detector, [rows], SIMULATED) for rows in (history, HOT.applied_to(history)))
    assert whole.models["T01"]["2024-06"] is not whole.models["T01"]["2024-04"]
    rescored = bench.rescore(HOT)
    assert list(rescored) == ["2024-04", "2024-05", "2024-06"]
    for month, rows in rescored.items():
        pd.testing.assert_frame_equal(rows, whole.compared("T01")[month])
    outcomes = [judge_pattern(bench, HOT, rescored, untouched_warnings(farm))["outcome"] for farm in (bench, whole)]
    assert outcomes == ["caught", "masked"]
    elsewhere = replace(HOT, kind="lone_signal", signals={"gearbox": ("gearbox_oil_temp_c",)})
    assert judge_pattern(bench, elsewhere, rescored, untouched_warnings(bench))["outcome"] == "missed"


@pytest.mark.long
def test_the_study_runs_each_of_the_farms_methods_on_the_same_plants():
    none = dict.fromkeys(["slow_trials", "shared_trials", "load_trials", "sensor_trials", "other_trials"], 0)
    changes = {
        "methods": ("fleet_nbm", "alarm_hybrid"),
        "method": {"alarm_hybrid": {"epochs": 2}},
        "planted": {"sizes_c": [10], "trials": 1, "pattern_trials": 1, **none},
    }
    result = planted.run(StudyInput(simulated_fleet(replace(HEALTHY, days=200)), SIMULATED.model_copy(update=changes)))
    shares = result.tables["methods_by_fault"].set_index(["method", "fault"])["share_caught"]
    assert shares["fleet_nbm", "spreading_heat"] == shares["alarm_hybrid", "hot_with_alarms"] == 1
    assert set(result.tables["methods_by_fault_trials"].groupby("fault")["start"].nunique()) == {1}
    assert [note.split()[-1] for note in result.notes if note.startswith("Not tried")] == [
        "erratic.",
        "recurring_spells.",
    ]
