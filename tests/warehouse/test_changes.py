"""A warehouse that is brought up to date step by step must equal one that is built from nothing."""

import duckdb
import pandas as pd
import pytest

from tests.farms import (
    add_settings,
    build_warehouse,
    copy_farm,
    cut,
    read,
    unbuilt_copy,
    update_lake,
    warehouse_contents,
)
from wind_assets.storage.lake import Lake
from wind_assets.warehouse._load import Load
from wind_assets.warehouse.build import last_build
from wind_assets.warehouse.query import connect


@pytest.fixture(scope="module")
def growing(lake_farm, tmp_path_factory):
    """A farm with its data until the end of March, and the rest. T03 stands from February into April."""
    farm = unbuilt_copy(lake_farm, tmp_path_factory.mktemp("growing"))
    path = farm.incoming / "scada" / "T03.csv"
    rows = pd.read_csv(path)
    is_standing = rows["ts"].between("2024-02-27", "2024-04-03")
    rows.loc[is_standing, "active_power_kw"] = -5 - rows.index[is_standing] % 3
    rows.loc[rows["ts"].between("2024-02-28", "2024-04-01"), "wind_speed_ms"] = 1 + rows["wind_speed_ms"] / 100
    rows.to_csv(path, index=False)
    later = pd.concat(cut(farm, "2024-04-01").values())
    update_lake(farm)
    build_warehouse(farm)
    return farm, later


def deliver(farm, name, rows):
    rows.to_csv(farm.incoming / name, index=False)


def changed_since(farm):
    """From when on the next build reads each source again."""
    update_lake(farm)
    load = Load(Lake(farm.lake), last_build(farm).loaded)
    return {source: load._changed_since(source) for source in load.loaded.months}


def assert_equals_a_rebuild(farm, folder):
    rebuilt = copy_farm(farm, folder / "rebuilt")
    rebuilt.warehouse.unlink()
    build_warehouse(rebuilt)
    assert warehouse_contents(farm) == warehouse_contents(rebuilt)


def test_a_stop_that_goes_on_into_a_new_month_is_judged_anew_from_its_start(growing, tmp_path):
    farm, later = growing
    deliver(farm, "scada/b.csv", later[later["ts"] < "2024-04-10"])
    assert changed_since(farm)["scada_clean"] == "2024-04-01 00:00:00"
    build_warehouse(farm)
    assert_equals_a_rebuild(farm, tmp_path)
    with connect(farm) as warehouse:
        march = "from energy_losses select is_downtime where turbine_id = 'T03' and month = '2024-03' and hours > 700"
        assert warehouse.execute(march).fetchall() == [(True,)]


def test_one_selected_model_is_built_alone_and_the_next_build_catches_up_with_late_entries(growing, tmp_path):
    farm, later = growing
    deliver(farm, "scada/c.csv", later[later["ts"].between("2024-04-10", "2024-04-11")])
    since = changed_since(farm)
    assert (since["scada_raw"], since["work_orders"]) == ("2024-04-01 00:00:00", "infinity")
    times = dict.fromkeys(["started_at", "ended_at"], "2024-03-02T08:00:00+00:00")
    for log, turbine in [("work_orders", "T03"), ("alarms", "T01")]:
        deliver(
            farm,
            f"{log}/late.csv",
            pd.read_csv(farm.incoming / log / "T01.csv").head(1).assign(turbine_id=turbine, **times),
        )
    since, before = changed_since(farm), warehouse_contents(farm)
    assert since["work_orders"] == since["alarms"] == "2024-03-01 00:00:00"

    build_warehouse(farm, ["alarms"])
    assert [name for name, content in warehouse_contents(farm).items() if content != before[name]] == ["alarms"]
    (farm.incoming / "alarms" / "late.csv").unlink()  # the lake is as it was, but the table is not
    update_lake(farm)
    build_warehouse(farm)
    assert_equals_a_rebuild(farm, tmp_path)


def test_a_new_signal_or_a_clients_write_means_a_build_from_nothing(growing, tmp_path):
    farm = copy_farm(growing[0], tmp_path / "farm")
    assert not Load(Lake(farm.lake), last_build(farm).loaded).changes_columns
    deliver(farm, "scada/d.csv", growing[1].tail(9).assign(wind_speed_2_ms=5))
    add_settings(farm, "[turbine.T01]\nrated_power_kw = 2100\n")
    assert changed_since(farm)["turbine_register"] == "-infinity"
    assert read(farm, "scada_raw")["wind_speed_2_ms"].count()
    assert Load(Lake(farm.lake), last_build(farm).loaded).changes_columns
    with duckdb.connect(farm.warehouse) as client:
        client.execute("delete from scada_raw where turbine_id = 'T01'")
    assert last_build(farm) is None
