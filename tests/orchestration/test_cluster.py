"""`[cluster]` as a user meets it."""

import os
import shutil
import signal
import socket
import sys

import pytest
import yaml

from scripts.servers import running, wait_until
from tests.farms import COMMAND, SETTINGS, copy_farm, invoke, lake_contents, warehouse_contents
from tests.orchestration.served import serving
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.running.instance import dagster_environment
from wind_assets.pipeline.cluster import ClusterError
from wind_assets.pipeline.state.locks import lock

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


@pytest.mark.long
def test_a_wrong_password_is_named(tmp_path, redis_url, postgres_url):
    farm = empty_farm(tmp_path, table(redis_url, postgres_url.replace("@", "s3cret@")))
    assert "password authentication failed" in refusal("worker", farm)


def test_a_cluster_needs_the_extra_and_a_worker_needs_a_cluster(tmp_path, monkeypatch):
    assert "has no [cluster] table" in refusal("worker", empty_farm(tmp_path, ""))
    monkeypatch.setitem(sys.modules, "dagster_celery", None)
    assert 'pip install ".[cluster]"' in refusal("run", empty_farm(tmp_path, table("", "")))


@pytest.mark.long
def test_workers_serve_a_portfolio_and_a_killed_ones_step_goes_to_another(
    finished_farm, tmp_path, redis_url, postgres_url
):
    root, logs = tmp_path / "farms", [tmp_path / f"{name}.log" for name in ("victim", "survivor")]
    north, south = (copy_farm(finished_farm, root / name) for name in ("north", "south"))
    shutil.copytree(finished_farm.scratch / "dbt", root / ".wind-assets" / "dbt")  # saves parsing
    settings = table(redis_url, postgres_url, "parallel_runs = 2\ngpus = 3\nlost_after_seconds = 60\n")
    (root / "portfolio.toml").write_text(settings)
    (north.lake / "fleet_nbm_indicators" / "T02" / "2024-04.parquet").unlink()
    worker, output = [*COMMAND, "worker", root, "--queue", "cpu"], tmp_path / "run.log"
    with running(worker, logs[0]) as victim, running([*COMMAND, "run", root], output) as run:
        with lock(north, "fleet_nbm_indicators-T02"):  # so that the step is under way when its worker is killed
            wait_until(lambda: "Waiting for another run" in logs[0].read_text(), victim, logs[0])
            os.killpg(victim.pid, signal.SIGKILL)
        with running([*worker, "--name", "survivor"], logs[1]):
            assert run.wait(600) == 0, output.read_text() + logs[1].read_text()
            assert (
                "fleet_nbm_indicators: T02" in output.read_text() and "fleet_nbm_indicators: T02" in logs[1].read_text()
            )
            assert lake_contents(north) == lake_contents(finished_farm)

            south.warehouse.unlink()
            with serving(Farm(root), tmp_path / "ui.log") as ui:
                ui.wait_for(lambda: south.warehouse.exists() and ui.is_idle())
            assert "building with dbt" in logs[1].read_text()
            assert warehouse_contents(south) == warehouse_contents(finished_farm)

    instance = (root / ".wind-assets" / "dagster" / "dagster.yaml").read_text()
    assert "postgres" in yaml.safe_load(instance)["storage"] and "@" not in instance
    assert yaml.safe_load(instance)["concurrency"]["pools"]["default_limit"] == 3
    with pytest.raises(ClusterError, match=f"belongs to the farm at {root}"):
        dagster_environment(empty_farm(tmp_path / "other", settings))
