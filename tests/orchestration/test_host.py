"""Farms in somebody else's Dagster instance, which has none of our settings."""

import dagster as dg
import pytest

from tests.farms import add_settings, copy_farm, cut, read, update_lake
from tests.orchestration.by_hand import Daemon, recorded, stored
from wind_assets.announce.reviews import read_reviews
from wind_assets.farm.errors import ConfigError
from wind_assets.orchestration.build import build_defs
from wind_assets.orchestration.scope import FarmScope

Status = dg.DagsterRunStatus


@dg.asset
def payroll():
    return 1


@pytest.fixture
def farm(finished_farm, tmp_path):
    return copy_farm(finished_farm, tmp_path / "farm")


@pytest.fixture
def host(tmp_path):
    (tmp_path / "host").mkdir()
    (tmp_path / "host" / "dagster.yaml").write_text("telemetry: {enabled: false}")
    with dg.DagsterInstance.from_config(str(tmp_path / "host")) as instance:
        yield instance


def add_run(instance, job, status=Status.STARTED, **fields):
    return instance.add_run(dg.DagsterRun(job_name=job, status=status, **fields))


def test_foreign_runs_and_partitions_are_left_alone_and_hold_nothing_up(farm, host):
    foreign = {"month": ["2019-12", "1999-01"], "turbine": ["steam"]}
    for name, keys in foreign.items():
        host.add_dynamic_partitions(name, keys)
    runs = [add_run(host, job) for job in ("payroll", "ingest", "__ASSET_JOB")]
    runs += [add_run(host, "etl", Status.NOT_STARTED), add_run(host, "score", tags=FarmScope(farm, "other").tags)]
    (farm.lake / "fleet_nbm_indicators" / "T02" / "2024-04.parquet").unlink()
    add_settings(farm, "[live]\nhistory_days = 1e-9\nsettle_seconds = 0\n")
    runs.append(add_run(host, "payroll", Status.SUCCESS))

    daemon = Daemon(farm, instance=host)
    assert daemon.launch(daemon.sense()).success
    assert daemon.sense().skip_message == "Everything is up to date."

    assert [host.get_run_by_id(run.run_id).status for run in runs] == [run.status for run in runs]
    assert recorded(host, "scada_raw") == stored(farm, "scada_raw")  # which this instance had never heard of
    assert {name: host.get_dynamic_partitions(name) for name in foreign} == foreign


def test_farms_merge_with_each_other_and_with_the_hosts_definitions(farm, tmp_path, host):
    south = copy_farm(farm, tmp_path / "south")
    cut(south, "2024-01-20")
    add_settings(south, "[live]\nsettle_seconds = 0\n")
    update_lake(south)
    daemons = [Daemon(farm, "north", host), Daemon(south, "south", host)]
    host_definitions = dg.Definitions(
        assets=[payroll], resources={"farm": 1, "dbt": 2}, executor=dg.multiprocess_executor
    )
    merged = dg.Definitions.merge(host_definitions, *(daemon.defs for daemon in daemons))
    dg.Definitions.validate_loadable(merged)
    assert {key.path[0] for key in merged.resolve_all_asset_keys()} == {"payroll", "north", "south"}

    for daemon in daemons:
        daemon.sense()
    months = [host.get_dynamic_partitions(f"wind_assets_{prefix}__month") for prefix in ("north", "south")]
    assert list(map(len, months)) == [4, 1]

    materialize, ours = merged.resolve_implicit_global_asset_job_def(), dg.AssetKey(["south", "farm_facts"])
    results = [
        materialize.execute_in_process(instance=host, asset_selection=keys) for keys in ([ours], [ours, payroll.key])
    ]
    tags = [host.get_run_by_id(result.run_id).tags.get("wind_assets/farm") for result in results]
    assert tags == [FarmScope(south, "south").tags["wind_assets/farm"], None]
    with pytest.raises(ConfigError, match="cannot be a key prefix"):
        build_defs(farm, "north ridge")


def test_a_review_from_the_launchpad_reaches_the_journal_and_the_table_of_open_warnings(farm, host):
    daemon, key = Daemon(farm, "north", host), dg.AssetKey(["north", "warnings"])
    warning_id = read(farm, "warnings").query("closed_at.isna() and turbine_id == 'T02'")["warning_id"].iloc[0]

    def table_after(job, note=""):
        assert daemon.run(job, run_config={"warning_id": warning_id, "note": note}).success
        assert daemon.sense().job_name == "north__refresh"
        assert daemon.run("north__publish", "north/warning_reviews").success
        return host.fetch_observations(key, limit=1).records[0].asset_observation.metadata["open_warnings"].value

    table = table_after("north__acknowledge", "[crew](x) | booked")
    assert r"Acknowledged\: \[crew\]\(x\) \| booked" in table and "/guess/north__dismiss/" in table
    assert f"(<http://127.0.0.1:8000/warnings/{warning_id}.html>)" in table
    assert warning_id not in table_after("north__dismiss")
    assert not daemon.run("north__dismiss", run_config={"warning_id": "nonsense"}).success
    assert list(read_reviews(farm)["status"]) == ["acknowledged", "dismissed"]
