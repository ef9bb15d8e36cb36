from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError, WindAssetsError
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import _planted_heat as heat
from wind_assets.studies import planted
from wind_assets.studies._planted_sensors import KINDS
from wind_assets.studies._planted_trials import Bench, Plant
from wind_assets.studies._planted_wear import try_wear
from wind_assets.studies.contract import StudyInput

OIL = "gearbox_oil_temp_c"
HEALTHY = Scenario(turbines=2, start="2024-03-01", days=122)
PLANT = Plant("T01", pd.Timestamp("2024-05-10"), 40, 12, "ramp", "one", {"gearbox": (OIL,)})


@pytest.fixture(scope="module")
def bench():
    return Bench(FleetNbm(), simulated_fleet(HEALTHY), SIMULATED)


def study(fleet, **settings):
    return planted.run(StudyInput(fleet, SIMULATED.model_copy(update={"planted": settings})))


@pytest.mark.parametrize(("shape", "halfway_c"), [("ramp", 6), ("step", 12), ("exponential", 2.19)])
def test_a_plant_adds_its_shape_to_a_copy_of_one_signal(bench, shape, halfway_c):
    history = bench.histories["T01"]
    changed = replace(PLANT, shape=shape).applied_to(history).scada
    added = (changed[OIL] - history.scada[OIL]).dropna()
    assert (added[:"2024-05-09"] == 0).all()
    assert added[pd.Timestamp("2024-05-30")] == pytest.approx(halfway_c, abs=0.01)
    assert added.iloc[-1] == pytest.approx(12, abs=0.05)
    pd.testing.assert_frame_equal(changed.drop(columns=OIL), history.scada.drop(columns=OIL)[:"2024-06-18"])


def test_lagged_heat_takes_an_hour_to_make_most_of_a_step_in_load(bench):
    history = bench.histories["T01"]
    scada = history.scada.assign(active_power_kw=2000.0 * (history.scada.index >= "2024-06-18"), **{OIL: 0.0})
    at_once, lagged = (
        replace(PLANT, shape=shape).applied_to(replace(history, scada=scada)).scada[OIL]
        for shape in ("load", "lagged_load")
    )
    share = (lagged / at_once)["2024-06-18":]
    assert share.iloc[[5, -1]].tolist() == pytest.approx([1 - np.exp(-1), 1], abs=0.01)


def test_the_shortcut_equals_a_whole_run_on_the_planted_farm(bench):
    fleet = [PLANT.applied_to(bench.histories["T01"]), bench.histories["T02"]]
    whole, rescored = Bench(FleetNbm(), fleet, SIMULATED).compared("T01"), bench.rescore(PLANT)
    assert list(rescored) == ["2024-05", "2024-06"]
    for month, rows in rescored.items():
        pd.testing.assert_frame_equal(rows, whole[month])


def test_a_warning_that_was_coming_anyway_is_not_credited(bench):
    (caught,) = bench.judge(PLANT, bench.rescore(PLANT))
    assert caught["outcome"] == "caught"
    assert 2 <= caught["lead_days"] < PLANT.days
    real = Fault("T01", "gearbox", start_day=72, days=60, size_c=20, shape="step", has_alarms=False)
    faulty = Bench(FleetNbm(), simulated_fleet(replace(HEALTHY, faults=(real,))), SIMULATED)
    assert [row["outcome"] for row in faulty.judge(PLANT, faulty.rescore(PLANT))] == ["masked"]


def test_the_study_finds_the_size_that_shows(tmp_path):
    (tmp_path / "farm.toml").write_text(
        "simulated = true\n[planted]\nsizes_c = [20, 0.2]\ntrials = 2\ndays = 30\nother_trials = 1\nsensor_trials = 1\n"
        "shared_trials = 1\nload_trials = 2\n"
    )
    result = planted.run(StudyInput(simulated_fleet(HEALTHY), FarmConfig.read(tmp_path / "farm.toml")))
    shares = result.tables["catch_rates"].groupby("size_c")["share_caught"].mean()
    assert shares.to_dict() == {0.2: 0, 20: 1}
    assert set(result.tables["smallest_drift"]["reliably_caught_c"]) == {20}
    others = result.tables["other_faults"].set_index("fault")["share_caught"]
    assert others[["blades catch 8% less", "pitch 2° off", "a daily alarm"]].tolist() == [1, 1, 1]
    assert "oil pressure falls by 30%" not in others
    sensors = result.tables["bad_sensors"]
    assert len(sensors) == len(KINDS)
    assert sensors["share_named_in_time"].mean() >= 0.7
    assert "over 30 days, added to simulated readings" in result.notes[0]
    rates = result.tables["slow_shared_and_load"].set_index("fault")
    assert rates.loc[heat.LOAD, "share_caught"] > 0.5
    assert 0 < rates.loc[heat.LAGGED_LOAD, "share_caught"] <= rates.loc[heat.LOAD, "share_caught"]
    shared = result.tables["slow_shared_and_load_trials"].query("fault == @heat.SHARED")
    assert set(shared["turbine_id"]) == {"T01", "T02"}
    assert sum(note.startswith("Not tried") and heat.SLOW in note for note in result.notes) == 2


@pytest.mark.long
def test_slow_heat_is_planted_on_most_turbines_and_counts_only_if_it_is_caught_early(monkeypatch):
    bench = Bench(FleetNbm(), simulated_fleet(Scenario(turbines=3, days=366, has_alarms=False)), SIMULATED)
    trials = pd.DataFrame(heat.try_heat(bench, {heat.SLOW_ON_MOST: 1}, 0))
    assert (trials["turbine_id"].nunique(), trials["start"].nunique()) == (2, 1)
    assert trials["days"].between(180, 335).all()
    assert (trials["outcome"] == "caught").mean() > 0.7
    monkeypatch.setitem(heat.FAULTS, heat.SLOW_ON_MOST, heat.FAULTS[heat.SLOW_ON_MOST]._replace(lead_days=366))
    late = pd.DataFrame(heat.try_heat(bench, {heat.SLOW_ON_MOST: 1}, 0))
    assert (late["outcome"][trials["outcome"] == "caught"] == "late").all()
    assert heat.heat_rates(late)["caught"].tolist() == [0]


@pytest.mark.parametrize(("warmer_c", "is_seen"), [(1, True), (3, False)])
def test_weather_was_seen_if_earlier_days_were_about_as_warm(bench, warmer_c, is_seen):
    scada = bench.histories["T01"].scada
    scada = scada.assign(ambient_temp_c=10.0 + warmer_c * (scada.index >= PLANT.start))
    assert heat._is_weather_seen(PLANT, replace(bench.histories["T01"], scada=scada)) == is_seen


def test_a_plant_is_not_copied_to_a_turbine_that_cannot_show_it():
    first, second = simulated_fleet(HEALTHY)
    for other, signals in [
        (replace(second, scada=second.scada.drop(columns=OIL)), [PLANT.signals, {}]),
        (second.between(None, PLANT.start), [PLANT.signals]),
    ]:
        plants = Bench(FleetNbm(), [first, other], SIMULATED).on_turbines(PLANT, ["T01", "T02"])
        assert [plant.signals for plant in plants] == signals


def test_a_pressure_is_tried_as_a_pressure_and_given_no_heat():
    bench = Bench(FleetNbm(), simulated_fleet(replace(HEALTHY, days=92, has_extra_signals=True)), SIMULATED)
    heated = bench.draw(2, 10, 30, "ramp", 0)[1].signals["gearbox"]
    assert heated == ("gearbox_bearing_1_temp_c", OIL)
    assert [row["outcome"] for row in try_wear(bench, {"oil pressure falls by 30%": 1}, 0)] == ["caught"]


def test_a_size_is_reliable_only_if_all_larger_ones_are():
    rates = pd.DataFrame({"component": "gearbox", "size_c": [2, 4, 6, 8], "share_caught": [0.1, 0.95, 0.6, 0.9]})
    assert planted._smallest_drifts(rates).iloc[0].tolist() == ["gearbox", 4, 8]


def test_too_short_a_history_and_wrong_settings_say_what_to_change():
    with pytest.raises(WindAssetsError, match=r"set `days` under \[planted\]"):
        study(simulated_fleet(HEALTHY), days=200)
    with pytest.raises(ConfigError, match=r"(?s)\[planted\].*shape"):
        study([], shape="spike")
