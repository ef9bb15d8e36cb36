"""What an engineer is told of a farm with a tripped turbine, a bad sensor, a renamed column and mixed ratings."""

import re
from dataclasses import replace

import duckdb
import pandas as pd
import pytest

from tests.farms import add_settings, copy_farm, invoke, make_farm, read, update_lake
from wind_assets.alerting.warnings import FIXED_AT_RAISING, raise_fleet_warnings
from wind_assets.cli._summary import closing_summary
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.simulator.scenario import Scenario, SensorFault, Trip
from wind_assets.warehouse.query import connect

OIL = "gearbox_oil_temp_c"
SCENARIO = replace(
    Scenario(turbines=4, start="2024-09-01", days=75, ratings_kw=(2000, 2000, 2000, 3600)),
    sensor_faults=(SensorFault("T02", "ambient_temp_c", 50, 99, "offset", size=-8),),
    troubles=(Trip("T01", "gearbox", 70.5),),
)
LIMITS = """
[[limits]]
name = "hot bearing"
signal = "gearbox_bearing_1_temp_c"
above = 80
back_for_hours = 999

[[limits]]
name = "low pressure"
signal = "gearbox_oil_pressure_bar"
below = 1
"""


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    farm = make_farm(tmp_path_factory.mktemp("troubled"), SCENARIO, LIMITS)
    rows = pd.read_csv(path := farm.incoming / "scada" / "T03.csv")
    rows[rows["ts"] < "2024-11-01"].to_csv(path, index=False)
    rows[rows["ts"] >= "2024-11-01"].rename(columns={OIL: "X17"}).to_csv(path.with_stem("T03 later"), index=False)
    return farm, invoke("run", farm.root).stdout


def query(farm, sql):
    with connect(farm) as warehouse:
        return warehouse.sql(sql).fetchall()


def test_the_run_ends_with_what_stands_and_what_is_lost(troubled):
    _, said = troubled
    assert 'Standing still in good wind: T01 since 2024-11-10 12:00, with "Gearbox fault: over temperature"' in said
    assert f"Sensor fault: {OIL} on T03, since 2024-11-01 (absent)." in said
    assert "New columns in scada/T03 later.csv are not read: X17." in said
    assert "T02 ambient temperature sensor" in said


def test_the_first_screen_says_the_same(troubled):
    page = " ".join(re.sub(r"<[^>]+>", "", (troubled[0].reports / "index.html").read_text()).split())
    assert "Standing still in good wind: T01, since 2024-11-10 12:00" in page
    assert "gearbox oil temperature on T03, since 2024-11-01 (absent)" in page
    assert "New columns that are not read: X17" in page


def test_a_limit_of_the_farm_warns_with_the_lead_method_and_has_a_page(troubled):
    farm, said = troubled
    assert 'The limit "low pressure" cannot be checked: no turbine has readings of gearbox_oil_pressure_bar.' in said
    ((warning_id, *facts),) = query(
        farm, "select warning_id, turbine_id, component, is_lead_method, is_open from warnings where kind = 'limit'"
    )
    assert facts == ["T01", "gearbox", True, True]
    assert warning_id in said
    assert "back within your limit of 80 °C" in (farm.reports / "index.html").read_text()
    assert "highest reading" in (farm.reports / "warnings" / f"{warning_id}.html").read_text()


def test_a_limit_on_an_unknown_signal_stops_the_run(tmp_path):
    (tmp_path / "farm.toml").write_text(LIMITS.replace("gearbox_bearing_1_temp_c", "oil"))
    assert "[[limits]] 'hot bearing': there is no signal 'oil'" in invoke("run", tmp_path, status=1).stderr


def test_a_run_that_judged_nothing_says_so(troubled, tmp_path):
    farm = copy_farm(troubled[0], tmp_path / "farm")
    with duckdb.connect(farm.warehouse) as warehouse:
        warehouse.execute("delete from warnings; update fleet_health set status = 'not monitored'")
    said = closing_summary(farm)
    assert "fleet_nbm (normal behaviour model) could judge no turbine" in said
    assert "no open warning" not in said


def test_only_what_is_watched_and_well_has_a_tick(troubled):
    farm, _ = troubled
    cells = query(
        farm,
        "select turbine_id, component, status from fleet_health where component like 'ge%r' or component = 'gearbox'",
    )
    assert {(turbine, part): status for turbine, part, status in cells if status != "healthy"} == {
        ("T01", "gearbox"): "warning",
        ("T01", "generator"): "standing still",
        ("T03", "gearbox"): "partly blind",
    }
    assert query(farm, "select turbine_id, lost_signals from turbine_status where lost_signals is not null") == [
        ("T02", "ambient_temp_c"),
        ("T03", OIL),
    ]


def test_the_register_has_each_turbines_own_rating(troubled):
    rows = query(troubled[0], "select round(rated_power_kw, -2), is_rating_inferred, type from turbine_register")
    assert [row[:2] for row in rows] == [(2000, False)] * 3 + [(3600, True)]
    assert rows[0][2] == rows[1][2] != rows[3][2]


def test_the_library_finds_the_same_troubles(troubled):
    farm, _ = troubled
    fleet = load_fleet(farm.incoming, farm.config)
    found = raise_fleet_warnings("fleet_nbm", walk_forward(make_detector("fleet_nbm"), fleet), fleet)
    both = [
        rows[list(FIXED_AT_RAISING)].sort_values("warning_id", ignore_index=True)
        for rows in (found, read(farm, "warnings").query("kind != 'limit'"))
    ]
    assert sorted(found["kind"]) == ["sensor", "sensor", "trip"]
    pd.testing.assert_frame_equal(*both, check_dtype=False)


def test_a_listed_bad_period_needs_no_warning(troubled, tmp_path):
    farm = copy_farm(troubled[0], tmp_path / "farm")
    add_settings(farm, '[[quality.bad_periods]]\nturbine = "T02"\nsignal = "ambient_temp_c"\nstart = 2024-10-21\n')
    update_lake(farm)
    assert "T02" not in set(read(farm, "warnings")["turbine_id"])
    findings = read(farm, "sensor_health").query("turbine_id == 'T02'")
    assert set(findings["finding"]) == {"listed"}
    assert "neighbours" in set(findings["replaced_by"])
