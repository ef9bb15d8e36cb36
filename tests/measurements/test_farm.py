"""Measurements and sparse SCADA signals through a whole run."""

import numpy as np
import pandas as pd
import pytest

from tests.farms import SMALL, add_settings, copy_farm, invoke, read, sql_rows, update_lake

START, DAY = pd.Timestamp(SMALL.start), pd.Timedelta(days=1)
LIMIT = '[[limits]]\nname = "wet oil"\nsignal = "hydraulic_oil_water_ppm"\nabove = 500\n'


def add_measurements(farm):
    """T02's high-speed shaft rises from day 70, T03's iron in its third sample, and T01 has one sample."""
    random, days = np.random.default_rng(0), np.arange(SMALL.days)
    trends = [
        pd.DataFrame({"turbine_id": turbine, "ts": START + (days + 0.4) * DAY}).assign(
            hss_vibration_g=level * random.normal(1, 0.05, len(days)) * (1 + rise * (days - 70).clip(0)),
            main_bearing_envelope_g=random.normal(1, 0.05, len(days)),
        )
        for turbine, level, rise in [("T01", 0.1, 0), ("T02", 0.08, 0.03), ("T03", 0.05, 0)]
    ]
    trends[2].loc[60:, "main_bearing_envelope_g"] = np.nan
    oil = [("T01", 100, 25, 900), *(("T03", day, ppm, 80) for day, ppm in [(-80, 18), (10, 22), (100, 95)])]
    oil = pd.DataFrame(oil, columns=["turbine_id", "ts", "gearbox_oil_iron_ppm", "hydraulic_oil_water_ppm"])
    (folder := farm.incoming / "measurements").mkdir(exist_ok=True)
    pd.concat(trends).to_csv(folder / "cms.csv", index=False)
    oil.assign(ts=START + oil["ts"] * DAY).to_csv(folder / "oil.csv", index=False)


def measured_warnings(farm):
    rows = read(farm, "warnings").query("kind == 'measurement'")
    return {(row.turbine_id, row.component, row.signal): (row.raised_at - START).days for row in rows.itertuples()}


def test_a_vibration_trend_and_an_oil_sample_raise_gearbox_warnings_that_go_with_their_files(lake_farm, tmp_path):
    add_measurements(farm := copy_farm(lake_farm, tmp_path / "farm"))
    assert not update_lake(farm), "no model is refitted"
    assert measured_warnings(farm) == {
        ("T02", "gearbox", "hss_vibration_g"): pytest.approx(88, abs=6),
        ("T03", "gearbox", "gearbox_oil_iron_ppm"): 101,
    }
    for path in (farm.incoming / "measurements").iterdir():
        path.unlink()
    update_lake(farm)
    assert not measured_warnings(farm)
    assert read(farm, "measurement_indicators").empty


@pytest.mark.long
def test_the_grid_and_the_summary_name_what_is_warned_of_and_what_cannot_be_judged(finished_farm, tmp_path):
    add_measurements(farm := copy_farm(finished_farm, tmp_path / "farm"))
    add_settings(farm, LIMIT)
    for path in (farm.incoming / "scada").iterdir():
        rows = pd.read_csv(path, dtype=str)
        is_read = rows["ts"].str.contains("12:00") & (rows["turbine_id"] == "T03")
        rows.assign(generator_vibration_mms=pd.Series(np.linspace(1, 2, len(rows))).where(is_read)).to_csv(
            path, index=False
        )
    said = invoke("run", farm.root).output
    assert "to judge: generator_vibration_mms on T03. Move it from scada/ to measurements/." in said
    assert "Too few readings to judge: gearbox_oil_iron_ppm on T01." in said
    assert "cannot be checked" not in said
    grid = {(row["turbine_id"], row["component"]): row for row in sql_rows(farm.root, "from fleet_health")}
    expected = {
        ("T02", "gearbox"): ("warning", "high-speed shaft vibration"),
        ("T03", "gearbox"): ("warning", "iron is 95 ppm"),
        ("T01", "hydraulic_group"): ("warning", '"wet oil"'),
        ("T01", "gearbox"): ("healthy", "Too few readings to judge: gearbox oil iron."),
        ("T03", "generator_bearing"): ("partly blind", "too few values a day"),
        ("T03", "main_bearing"): ("partly blind", "no reading since"),
    }
    for cell, (status, words) in expected.items():
        assert (grid[cell]["status"], words in grid[cell]["reason"]) == (status, True), grid[cell]
