"""`[cluster]` as a user meets it. `make cluster-demo` is the long version, with a killed worker."""

import shutil
import socket
import sys

import dagster as dg
import pytest
import yaml
from wind_assets.orchestration.instance import dagster_environment

from scripts.servers import running, wait_until
from tests.farms import COMMAND, SETTINGS, cli, copy_farm, invoke, lake_contents
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.cluster import ClusterError
from wind_assets.pipeline.plan import Work, share_out

pytest.importorskip("dagster_celery")


def table(redis_url, postgres_url, more=""):
    return f"[cluster]\nredis_url = '{redis_url}'\npostgres_url = '{postgres_url}'\n{more}"


def empty_farm(root, settings):
    root.mkdir(exist_ok=True)
    (root / "farm.toml").write_text(SETTINGS + settings)
    return Farm.open(root)


def refusal(command, farm):
    result = invoke(command, farm.root, status=1)
    assert "Unexpected" not in result.output, result.output
    assert "s3cret" not in result.output
    return result.output


@pytest.fixture
def deaf_address():
    """A port of our own on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


@pytest.mark.parametrize(
    ("redis", "more", "words"),
    [
        ("redis://:s3cret@ADDRESS", "", "Cannot use Redis at 127.0.0.1:"),
        ("redis://:s3cret/x@ADDRESS", "", "Percent-encode"),
        ("amqp://:s3cret@ADDRESS", "", "not of the form redis://"),
        ("redis://ADDRESS?password=s3cret", "", "give the password as in"),
        ("${WIND_ASSETS_UNSET}", "", "WIND_ASSETS_UNSET is not set"),
        ("redis://:s3cret@ADDRESS", "parallel_runs = 0", "parallel_runs"),
    ],
)
def test_a_mistake_is_named_without_the_password(tmp_path, deaf_address, redis, more, words):
    settings = table(redis, "postgresql://wind:s3cret@ADDRESS/wind", more).replace("ADDRESS", deaf_address)
    assert words in refusal("worker", empty_farm(tmp_path, settings))


def test_a_wrong_password_is_named(tmp_path, redis_url, postgres_url):
    farm = empty_farm(tmp_path, table(redis_url, postgres_url.replace("@", "s3cret@")))
    assert "password authentication failed" in refusal("worker", farm)


def test_a_cluster_needs_the_extra_and_a_worker_needs_a_cluster(tmp_path, monkeypatch):
    assert "has no [cluster] table" in refusal("worker", empty_farm(tmp_path, ""))
    monkeypatch.setitem(sys.modules, "dagster_celery", None)
    assert "Install wind-assets[cluster]" in refusal("run", empty_farm(tmp_path, table("", "")))


@pytest.mark.parametrize(("runs", "expected"), [(1, ["ABCDE"]), (2, ["AB", "CDE"]), (9, list("ABCDE"))])
def test_each_turbine_falls_to_one_run(runs, expected):
    shares = share_out(Work("score", ("scada_raw",), tuple("ABCDE"), ("2024-01",)), runs)
    assert ["".join(share.turbines) for share in shares] == expected


def test_the_runs_of_a_refresh_are_loaded_from_its_own_code_location(tmp_path):
    from dagster._core.definitions.reconstruct import ReconstructableRepository
    from wind_assets.orchestration.cluster.location import reconstructable_job

    farm, hosts = empty_farm(tmp_path, ""), ReconstructableRepository.for_module("hosts_code", "defs")
    refresh = dg.DagsterRun("refresh", job_code_origin=hosts.get_reconstructable_job("refresh").get_python_origin())
    assert reconstructable_job(farm, "score", refresh).repository.pointer == hosts.pointer
    assert reconstructable_job(farm, "score").repository.pointer.module == "wind_assets.orchestration.definitions"


def test_one_worker_and_one_database_serve_a_portfolio_and_a_copy_is_kept_out(
    finished_farm, tmp_path, redis_url, postgres_url
):
    root, log = tmp_path / "farms", tmp_path / "worker.log"
    north, south = (copy_farm(finished_farm, root / name) for name in ("north", "south"))
    shutil.copytree(finished_farm.scratch / "dbt", root / ".wind-assets" / "dbt")  # saves parsing
    settings = table(redis_url, postgres_url, "parallel_runs = 2\ngpus = 3\n")
    (root / "portfolio.toml").write_text(settings)
    for farm, turbine in [(north, "T01"), (north, "T03"), (south, "T02")]:
        (farm.lake / "fleet_nbm_indicators" / turbine / "2024-04.parquet").unlink()
    with running([*COMMAND, "worker", root, "--queue", "cpu"], log) as worker:
        wait_until(lambda: "serves cpu." in log.read_text(), worker, log)
        assert "fleet_nbm_indicators: T03" in cli("run", root, timeout=600).stderr
    assert [log.read_text().count(f"Ended {name}__fleet_nbm_indicators") for name in ("north", "south")] == [2, 1]
    assert lake_contents(north) == lake_contents(south) == lake_contents(finished_farm)

    instance = (root / ".wind-assets" / "dagster" / "dagster.yaml").read_text()
    assert "postgres" in yaml.safe_load(instance)["storage"] and "@" not in instance
    assert yaml.safe_load(instance)["concurrency"]["pools"]["default_limit"] == 3

    with pytest.raises(ClusterError, match=f"belongs to the farm at {root}"):
        dagster_environment(empty_farm(tmp_path / "other", settings))
