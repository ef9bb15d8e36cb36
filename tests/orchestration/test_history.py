"""Dagster's own files and records: half made, left behind by a killed run, or old."""

import json
import os
import subprocess
import sys
from unittest import mock

import dagster as dg
import pytest

from tests.farms import SETTINGS
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.running import history
from wind_assets.orchestration.running.instance import open_instance
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.state.failures import failed_steps

Status = dg.DagsterRunStatus
HANGING = """
import json, sys, time, dagster as dg
@dg.op
def hang():
    print(flush=True)
    time.sleep(600)
job = dg.GraphDefinition("refresh", node_defs=[hang]).to_job(run_tags=json.loads(sys.argv[1]))
job.execute_in_process(instance=dg.DagsterInstance.get())
"""


@pytest.fixture
def farm(tmp_path):
    (tmp_path / "farm.toml").write_text(SETTINGS)
    with mock.patch.dict(os.environ):
        yield Farm.open(tmp_path)


def report(instance, tags, *partitions):
    """A run that materializes those partitions of one asset. Returns its id."""

    @dg.op
    def write():
        yield from (dg.AssetMaterialization("table", partition=partition) for partition in partitions)
        yield dg.Output(None)

    return (
        dg.GraphDefinition("refresh", node_defs=[write])
        .to_job(run_tags=tags)
        .execute_in_process(instance=instance)
        .run_id
    )


@pytest.mark.parametrize("name", ["history/runs/index.db", "history/runs.db"])
def test_a_database_that_a_killed_first_run_left_empty_is_made_again(farm, name):
    (path := farm.scratch / "dagster" / name).parent.mkdir(parents=True)
    path.touch()
    with open_instance(farm) as instance:
        instance.add_dynamic_partitions("month", ["2024-01"])
        run_id = report(instance, {}, "2024-01")
    with open_instance(farm) as instance:
        assert instance.get_run_by_id(run_id) and instance.get_dynamic_partitions("month") == ["2024-01"]


def test_old_runs_are_deleted_with_their_files_and_each_partition_keeps_its_latest_event(farm):
    scope = FarmScope(farm)
    with open_instance(farm) as instance:
        first, second, third = (report(instance, scope.tags, *months) for months in (["a", "b"], ["b"], ["b"]))
        empty = report(instance, {})
        history.prune_history(scope, instance, days=1)
        assert len(instance.get_runs()) == 4
        history.prune_history(scope, instance, days=1e-9)
        assert {run.run_id for run in instance.get_runs()} == {first, third}
        assert instance.get_materialized_partitions(dg.AssetKey("table")) == {"a", "b"}
    assert not [path for path in farm.scratch.rglob("*.db*") if path.stem in (second, empty)]


def test_a_run_is_waited_for_while_its_process_lives_and_failed_once_it_is_dead(farm):
    scope = FarmScope(farm)
    with open_instance(farm) as instance:
        with subprocess.Popen([sys.executable, "-c", HANGING, json.dumps(scope.tags)], stdout=subprocess.PIPE) as run:
            run.stdout.readline()
            assert history.is_busy(scope, instance)
            run.kill()
        assert not history.is_busy(scope, instance)
        assert [run.status for run in instance.get_runs()] == [Status.FAILURE]
    assert "ended without a message" in failed_steps(farm)["run"]


def test_a_run_that_a_stopped_daemon_never_started_holds_nothing_up(farm):
    scope = FarmScope(farm)
    with open_instance(farm) as instance:
        instance.add_run(dg.DagsterRun(job_name="refresh", status=Status.STARTING, tags=scope.tags))
        assert history.is_busy(scope, instance)
        history.cancel_abandoned_runs(instance)
        assert not history.is_busy(scope, instance)
    assert failed_steps(farm) == {}


class WithoutABroker(dg.Executor):
    retries = None

    def execute(self, plan_context, execution_plan):
        raise ConnectionError("the broker is down")


@dg.job(executor_def=dg.executor(name="broken")(lambda _: WithoutABroker()))
def without_a_broker():
    pass


def test_a_run_that_fails_outside_its_steps_is_noted_with_its_cause(farm):
    with open_instance(farm) as instance:
        run_id = dg.execute_job(dg.reconstructable(without_a_broker), instance).run_id
        assert history.note_failure_outside_steps(FarmScope(farm), instance, report(instance, {})) is None
        assert "the broker is down" in history.note_failure_outside_steps(FarmScope(farm), instance, run_id)
    assert list(failed_steps(farm)) == ["run"]
