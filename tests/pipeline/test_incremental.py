import os
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.farms import SMALL, add_settings, copy_farm, cut, lake_contents, make_farm, read, unbuilt_copy, update_lake
from wind_assets.alerting.warnings import FIXED_AT_RAISING, raise_fleet_warnings
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.folder import Farm
from wind_assets.pipeline import plan
from wind_assets.pipeline.publishing.indicators import Indicators


@pytest.fixture
def farm(lake_farm, tmp_path):
    return copy_farm(lake_farm, tmp_path / "farm")


def raised(warnings):
    return warnings[list(FIXED_AT_RAISING)].sort_values("warning_id", ignore_index=True)


def test_both_faults_are_warned_of(lake_farm):
    warnings = read(lake_farm, "warnings").set_index(["turbine_id", "component"])
    assert warnings.loc[("T01", "gearbox"), "close_reason"] == "repair"
    assert pd.isna(warnings.loc[("T02", "generator_bearing"), "closed_at"])


def test_the_library_gives_the_same_warnings_as_the_pipeline(lake_farm):
    fleet = load_fleet(lake_farm.incoming, lake_farm.config)
    warnings = raise_fleet_warnings("fleet_nbm", walk_forward(make_detector("fleet_nbm"), fleet), fleet)
    pd.testing.assert_frame_equal(raised(warnings), raised(read(lake_farm, "warnings")))


@pytest.mark.parametrize("hours_after_a_warning", [-7, 0, 13, 24 * 17 + 5])
def test_cutting_the_input_changes_no_warning_raised_before(lake_farm, tmp_path, hours_after_a_warning):
    whole = read(lake_farm, "warnings")
    moment = whole["raised_at"].min() + pd.Timedelta(hours=hours_after_a_warning)
    farm = unbuilt_copy(lake_farm, tmp_path)
    cut(farm, f"{moment:%Y-%m-%dT%H:%M}")
    update_lake(farm)
    pd.testing.assert_frame_equal(raised(read(farm, "warnings")), raised(whole[whole["raised_at"] <= moment]))


def test_a_new_day_rescores_one_month_of_one_turbine_and_refits_nothing(farm):
    later = cut(farm, "2024-04-27")
    update_lake(farm)
    later["T03.csv"].to_csv(farm.incoming / "scada" / "new day.csv", index=False)
    tables = ("scada_raw", "scada_clean", "fleet_nbm_indicators")
    checked = {("sensor_health", turbine, "2024-04") for turbine in ("T01", "T02", "T03")}
    assert update_lake(farm) == {(table, "T03", "2024-04") for table in tables} | checked


def test_charts_go_on_from_their_state_within_a_month_and_across_its_end(lake_farm, tmp_path, monkeypatch):
    farm, compared, compare = unbuilt_copy(lake_farm, tmp_path), [], Indicators._compare
    later = pd.concat(cut(farm, "2024-03-20").values())
    for kind in ("alarms", "work_orders"):
        shutil.copytree(lake_farm.incoming / kind, farm.incoming / kind, dirs_exist_ok=True)
    update_lake(farm)
    monkeypatch.setattr(Indicators, "_compare", lambda *given: compared.append(given[-1]) or compare(*given))
    for until in ("2024-03-29", "2024-04-02", "2025"):
        later[later["ts"] < until].to_csv(farm.incoming / "scada" / "later.csv", index=False)
        update_lake(farm)
    assert compared == ["2024-03", "2024-03", "2024-04", "2024-04"]
    assert lake_contents(farm) == lake_contents(lake_farm)


@pytest.mark.parametrize(
    ("setting", "stale"),
    [
        ("[warnings]\nrecovery_days = 3", {"warnings", "evaluation"}),
        ("[evaluation]\nwarm_up_months = 1", {"evaluation"}),
        ("[method.fleet_nbm]\nfalse_warnings_per_turbine_year = 0.5", {"indicators"}),
        ("[method.fleet_nbm]\nreference_months = 2", {"fleet_nbm_model", "fleet_nbm_indicators", "indicators"}),
        ("[quality]\nhold_back_share = 0.9", {"scada_clean", "turbine_register"}),
        ("[alarm_temperatures]\ngearbox_oil_temp_c = 80", {"farm_settings"}),
        ("[method.deep_ae]\nseed = 3", set()),
        ("[live]\npoll_seconds = 3", set()),
    ],
)
def test_a_changed_setting_makes_just_its_steps_stale(farm, setting, stale):
    add_settings(farm, setting)
    steps = plan.steps(Farm.open(farm.root), ["fleet_nbm"])
    assert {name for name, step in steps.items() if step.is_stale()} - {"warehouse", "report"} == stale


def test_one_turbines_register_entry_redoes_no_other_turbine(farm):
    add_settings(farm, "[turbine.T02]\ntype = 'V90'\n")
    assert {turbine for _, turbine, _ in update_lake(farm)} == {"T02"}


def test_a_removed_turbine_leaves_no_trace(farm, tmp_path):
    for path in farm.incoming.glob("*/T01.csv"):
        path.unlink()
    rebuilt = unbuilt_copy(farm, tmp_path / "rebuilt")
    update_lake(farm), update_lake(rebuilt)
    assert lake_contents(farm) == lake_contents(rebuilt)
    assert "T01" not in set(read(farm, "warnings")["turbine_id"])


@pytest.fixture(scope="module")
def deliveries(tmp_path_factory):
    """Exports that overlap, correct each other and come late, and the lake that all of them together give."""
    farm = make_farm(tmp_path_factory.mktemp("deliveries"), replace(SMALL, turbines=2, days=100))
    for name, rows in cut_scada(farm).items():
        rows.to_csv(farm.incoming / "scada" / name, index=False)
    for age, path in enumerate(sorted(farm.incoming.glob("*/*.csv"))):
        os.utime(path, (1e9 + age, 1e9 + age))
    update_lake(farm)
    return farm


def cut_scada(farm):
    rows = pd.read_csv(farm.incoming / "scada" / "T01.csv")
    (farm.incoming / "scada" / "T01.csv").unlink()
    february = rows[rows["ts"].between("2024-02-03", "2024-02-20")]
    return {
        "a first.csv": rows[rows["ts"] < "2024-03-05"],
        "b second.csv": rows[rows["ts"] >= "2024-02-25"],
        "c corrected.csv": february.assign(gearbox_oil_temp_c=february["gearbox_oil_temp_c"] + 2),
    }


@settings(
    max_examples=4, deadline=None, derandomize=True, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
)
@given(data=st.data())
def test_any_order_of_arrival_ends_as_a_rebuild_does(deliveries, tmp_path_factory, data):
    farm = unbuilt_copy(deliveries, tmp_path_factory.mktemp("arrival"))
    files = sorted(path.relative_to(farm.root) for path in farm.incoming.glob("*/*.csv"))
    for path in files:
        (farm.root / path).unlink()
    for path in data.draw(st.permutations(files)):
        shutil.copy2(deliveries.root / path, farm.root / path)
        if not data.draw(st.booleans()):
            update_lake(farm)
    update_lake(farm)
    assert lake_contents(farm) == lake_contents(deliveries)
