"""A warehouse that is brought up to date step by step must equal one that is built from nothing."""

import shutil

import duckdb
import pandas as pd
import pytest

from tests.farms import add_settings, cut, read, unbuilt_copy, update_lake, warehouse_contents
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.storage.lake import Lake
from wind_assets.warehouse import _changes, _copy, build
from wind_assets.warehouse.build import DbtError, build_warehouse
from wind_assets.warehouse.query import connect


@pytest.fixture(scope="module")
def growing(lake_farm, tmp_path_factory, kept_dbt):
    """A farm with its data until the end of March, and the rest. T03 stands from February into April."""
    farm = unbuilt_copy(lake_farm, tmp_path_factory.mktemp("growing"))
    path = farm.incoming / "scada" / "T03.csv"
    rows = pd.read_csv(path)
    is_standing = rows["ts"].between("2024-02-27", "2024-04-03")
    rows.loc[is_standing, "active_power_kw"] = -5 - rows.index[is_standing] % 3
    rows.loc[rows["ts"].between("2024-02-28", "2024-04-01"), "wind_speed_ms"] = 1 + rows["wind_speed_ms"] / 100
    rows.to_csv(path, index=False)
    later = pd.concat(cut(farm, "2024-03-31").values())
    update_lake(farm)
    build_warehouse(farm)
    return farm, later


def deliver(farm, name, rows):
    rows.to_csv(farm.incoming / name, index=False)


def update_and_compare(farm, monkeypatch):
    """Returns from when on each source was read again."""
    since, time_of = {}, _changes.Changes._time_of
    update_lake(farm)
    with monkeypatch.context() as patch:
        patch.setattr(
            _changes.Changes, "_time_of", lambda own, name: since.__setitem__(name, time_of(own, name)) or since[name]
        )
        patch.setattr(build, "build_models", lambda *_: pytest.fail("dbt built it from nothing"))
        build_warehouse(farm)
    updated = warehouse_contents(farm)
    farm.warehouse.unlink()
    build_warehouse(farm)
    assert updated == warehouse_contents(farm)
    return since


def test_a_stop_that_goes_on_into_a_new_month_is_judged_anew_from_its_start(growing, monkeypatch):
    farm, later = growing
    deliver(farm, "scada/a.csv", later[later["ts"] < "2024-04-01"])
    update_lake(farm)
    build_warehouse(farm)
    deliver(farm, "scada/b.csv", later[later["ts"].between("2024-04-01", "2024-04-10")])
    assert update_and_compare(farm, monkeypatch)["scada_clean"] == "2024-04-01 00:00:00"
    with connect(farm) as warehouse:
        march = "from energy_losses select is_downtime where turbine_id = 'T03' and month = '2024-03' and hours > 700"
        assert warehouse.execute(march).fetchall() == [(True,)]


def test_a_new_day_reads_only_its_month_and_late_log_entries_reach_the_past(growing, monkeypatch):
    farm, later = growing
    deliver(farm, "scada/c.csv", later[later["ts"].between("2024-04-10", "2024-04-11")])
    since = update_and_compare(farm, monkeypatch)
    assert (since["scada_raw"], since["indicators"]) == ("2024-04-01 00:00:00", "2024-04-01 00:00:00.000001")
    assert since["work_orders"] == "infinity"
    order = pd.read_csv(farm.incoming / "work_orders" / "T01.csv").head(1)
    times = dict.fromkeys(["started_at", "ended_at"], "2024-03-02T08:00:00+00:00")
    deliver(farm, "work_orders/late.csv", order.assign(turbine_id="T03", **times))
    entry = pd.read_csv(farm.incoming / "alarms" / "T01.csv").head(1)
    deliver(farm, "alarms/late.csv", entry.assign(**times))
    since = update_and_compare(farm, monkeypatch)
    assert since["work_orders"] == since["alarms"] == "2024-03-01 00:00:00"


def test_an_update_runs_the_tests_and_keeps_the_last_warehouse_if_one_fails(growing, caplog):
    farm = growing[0]
    before, lake = warehouse_contents(farm), Lake(farm.lake)
    sound = lake.path("work_orders", "T01").read_bytes()
    lake.write("work_orders", "T01", "all", lake.read("work_orders", "T01").assign(turbine_id=None), "", WORK_ORDERS)
    with pytest.raises(DbtError, match="work_orders_is_sound"):
        build_warehouse(farm)
    lake.path("work_orders", "T01").write_bytes(sound)
    assert "its update failed: the test" in caplog.text
    assert warehouse_contents(farm) == before


def test_a_copy_made_ahead_is_used_only_while_it_is_of_the_latest_warehouse(growing, monkeypatch, tmp_path):
    farm, later = growing
    _copy.start_copy(farm)
    _copy._copying[farm.root].join()
    outdated = shutil.copytree(farm.scratch / "warehouse-copy", tmp_path / "outdated")
    deliver(farm, "scada/e.csv", later[later["ts"].between("2024-04-12", "2024-04-13")])
    with monkeypatch.context() as patch:
        patch.setattr(_copy.shutil, "copyfile", lambda *_: pytest.fail("copied again"))
        update_lake(farm)
        build_warehouse(farm)
    latest = warehouse_contents(farm)
    shutil.copytree(outdated, farm.scratch / "warehouse-copy")
    build_warehouse(farm)
    assert warehouse_contents(farm) == latest
    assert not (farm.scratch / "warehouse-copy").exists()


def test_a_new_signal_and_a_changed_rating_redo_all(growing, monkeypatch):
    farm, later = growing
    deliver(farm, "scada/d.csv", later[later["ts"].between("2024-04-11", "2024-04-12")].assign(wind_speed_2_ms=5))
    add_settings(farm, "[turbine.T01]\nrated_power_kw = 2100\n")
    assert update_and_compare(farm, monkeypatch)["scada_raw"] == "-infinity"
    assert read(farm, "scada_raw")["wind_speed_2_ms"].count()


def test_a_warehouse_that_a_client_has_changed_or_that_is_damaged_is_not_built_on(growing, tmp_path, caplog):
    farm = growing[0]
    expected = warehouse_contents(farm)
    with duckdb.connect(farm.warehouse) as client:
        client.execute("delete from scada_raw where turbine_id = 'T01'")
    build_warehouse(farm)
    assert warehouse_contents(farm) == expected
    damaged = shutil.copy2(farm.warehouse, tmp_path)
    with farm.warehouse.open("r+b") as file:
        file.write(bytes(20_000))
    shutil.copystat(damaged, farm.warehouse)
    assert not caplog.text
    build_warehouse(farm)
    assert "its update failed: IO Error" in caplog.text
    assert warehouse_contents(farm) == expected
