"""Runs a small simulated farm on two workers, kills one midway, adds a day under `ui`, and compares with a local run.

Everything lives in a temporary folder and listens on loopback. Run it with `make cluster-demo`.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dagster as dg
import pandas as pd
from wind_assets.orchestration.instance import dagster_environment

from scripts.servers import free_port, postgres_server, redis_server, require_programs, running, wait_until
from tests.farms import COMMAND, add_settings, cut, lake_contents, make_farm, unbuilt_copy
from wind_assets.farm.folder import Farm
from wind_assets.warehouse.query import connect

TINY_TRAINING = """
[compute]
device = "cpu"

[method.deep_ae]
encoder = [48, 32]
epochs = 8
learning_rate = 0.003
"""
CLUSTER = """
[cluster]
redis_url = "${DEMO_REDIS_URL}"
postgres_url = "${DEMO_POSTGRES_URL}"
parallel_runs = 2
lost_after_seconds = 15

[live]
poll_seconds = 5
settle_seconds = 2
"""
LAST_DAY = "2024-04-27"
VICTIM, SURVIVOR = "small", "big"
QUEUES = {VICTIM: ["cpu"], SURVIVOR: ["cpu", "gpu"]}
MIDWAY = ("scada_clean", "reference_sets", "fleet_nbm_")
"""A worker that reports on these has written some partitions of a step that it has not yet ended."""
RUN_SECONDS = 1800


def main() -> int:
    require_programs()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the servers are stopped then too
    with tempfile.TemporaryDirectory(prefix="wind-assets-") as name:
        folder = Path(name)
        local = make_farm(folder / "local", settings=TINY_TRAINING)
        local.config_path.write_text(local.config_path.read_text().replace('"fleet_nbm"', '"fleet_nbm", "deep_ae"'))
        shared = unbuilt_copy(local, folder / "shared")
        add_settings(shared, CLUSTER)
        cut(shared, LAST_DAY)
        with cluster(folder, shared) as workers:
            print("\n== The run on the cluster")
            run_and_kill(shared, workers[VICTIM], folder / f"{VICTIM}.log")
            print("\n== A new day under `ui`")
            sensed = deliver_under_ui(shared, local.incoming, folder / "ui.log")
            attempts = attempts_of(shared)
        print("\n== The same farm on this machine alone")
        subprocess.run([*COMMAND, "run", local.root], check=True)
        return report(attempts, sensed, shared, local)


@contextmanager
def cluster(folder: Path, farm: Farm) -> Iterator[dict[str, subprocess.Popen]]:
    print("== Starting Redis, PostgreSQL and two workers")
    with ExitStack() as stack:
        os.environ["DEMO_REDIS_URL"] = stack.enter_context(redis_server(folder))
        os.environ["DEMO_POSTGRES_URL"] = stack.enter_context(postgres_server(folder))
        workers = {}
        for name, queues in QUEUES.items():
            command = [*COMMAND, "worker", farm.root, "--name", name, *(f"--queue={queue}" for queue in queues)]
            log = folder / f"{name}.log"
            workers[name] = stack.enter_context(running(command, log))
            wait_until(lambda log=log: "serves" in log.read_text(), workers[name], log)
            print(f"Worker `{name}` serves {' and '.join(queues)}")
        yield workers


def run_and_kill(farm: Farm, victim: subprocess.Popen, log: Path) -> None:
    deadline = time.monotonic() + RUN_SECONDS
    with running([*COMMAND, "run", farm.root], None) as run:
        while run.poll() is None and time.monotonic() < deadline:
            last_word = log.read_text().splitlines()[-1].partition("] ")[2]
            if victim.poll() is None and last_word.startswith(MIDWAY):
                kill_if_busy(farm, victim)
            time.sleep(0.05)
        if run.poll() != 0:
            logs = "\n".join(log.with_stem(name).read_text() for name in QUEUES)
            raise SystemExit(f"The run on the cluster did not succeed. The workers said:\n{logs}")


def kill_if_busy(farm: Farm, victim: subprocess.Popen) -> None:
    """The worker is frozen first, so that its step cannot end between the look and the kill."""
    os.killpg(victim.pid, signal.SIGSTOP)
    unfinished = attempts_of(farm).query("worker == @VICTIM and to.isna()")
    if unfinished.empty:
        os.killpg(victim.pid, signal.SIGCONT)
        return
    os.killpg(victim.pid, signal.SIGKILL)
    victim.wait()
    print(f"== kill -9 of worker `{VICTIM}`, in the middle of {unfinished['step'].item()}")


def deliver_under_ui(farm: Farm, exports: Path, log: Path) -> list[str]:
    """The jobs that the sensor has asked for when the exports have reached the report."""
    page = farm.reports / "index.html"
    before = page.read_bytes()
    with running([*COMMAND, "ui", farm.root, "--port", free_port()], log) as ui, dg.DagsterInstance.get() as instance:
        wait_until(lambda: "Everything is up to date" in log.read_text(), ui, log)
        shutil.copytree(exports, farm.incoming, dirs_exist_ok=True)
        began = time.monotonic()
        while page.read_bytes() == before or not all(run.is_finished for run in instance.get_runs()):
            if time.monotonic() > began + RUN_SECONDS or any(run.is_failure for run in instance.get_runs()):
                raise SystemExit(f"The new day did not reach the report:\n{log.read_text()}")
            time.sleep(1)
        print(f"It reached the report after {time.monotonic() - began:.0f} s")
        return [run.job_name for run in instance.get_runs() if "dagster/sensor_name" in run.tags]


def attempts_of(farm: Farm) -> pd.DataFrame:
    """Each time that a worker took a step, from Dagster's history in PostgreSQL."""
    os.environ.update(dagster_environment(farm))
    rows = []
    with dg.DagsterInstance.get() as instance:
        for run in instance.get_runs():
            ends = [run.tags.get(f"dagster/asset_partition_range_{end}", "|all") for end in ("start", "end")]
            turbines = "-".join(dict.fromkeys(end.partition("|")[2] for end in ends))
            latest = {}
            for entry in (entry for entry in instance.all_logs(run.run_id) if entry.dagster_event):
                event = entry.dagster_event
                if event.is_engine_event and (worker := event.engine_event_data.metadata.get("Celery worker")):
                    name = worker.value.partition("@")[0]
                    step = {"run": run.run_id[:8], "step": event.step_key, "turbines": turbines}
                    rows.append(step | {"worker": name, "from": entry.timestamp})
                    latest[event.step_key] = rows[-1]
                elif event.is_step_success and event.step_key in latest:
                    latest[event.step_key]["to"] = entry.timestamp
    attempts = pd.DataFrame(rows, columns=["run", "step", "turbines", "worker", "from", "to"]).sort_values("from")
    attempts[["from", "to"]] -= attempts["from"].min()
    return attempts


def warnings_of(farm: Farm) -> pd.DataFrame:
    with connect(farm) as warehouse:
        return warehouse.execute("select * from warnings order by all").df()


def report(attempts: pd.DataFrame, sensed: list[str], shared_farm: Farm, local_farm: Farm) -> int:
    on_cluster, local = warnings_of(shared_farm), warnings_of(local_farm)
    tables = lake_contents(local_farm)
    differing = sorted({table for table, _ in tables.items() ^ lake_contents(shared_farm).items()})
    print("\n== Who ran what, in seconds")
    print(attempts.to_string(index=False, float_format="%.1f", na_rep="killed"))
    for title, warnings in [("on the cluster", on_cluster), ("of the local run", local)]:
        print(f"\n== Warnings {title} (simulated data)")
        print(warnings[["warning_id", "method", "turbine_id", "component", "raised_at"]].to_string(index=False))
    done, killed = attempts.dropna(), attempts[attempts["to"].isna()]
    redone = killed.merge(done, on=["run", "step"])
    trainers = set(attempts.loc[attempts["step"] == "deep_ae_model", "worker"])
    findings = {
        "The kill hit a running step, and the other worker redid it": list(redone["worker_y"]) == [SURVIVOR],
        "Training ran only on the worker that serves the gpu queue": trainers == {SURVIVOR},
        "Under `ui`, one tick took the new day to the report": sensed == ["refresh"],
        "The workers ran its steps": (done["step"] == "report").sum() == 2,
        f"The {len(local)} warnings are the same, in every column": not local.empty and on_cluster.equals(local),
        f"The {len(tables)} tables of the lake hold the same rows": not differing,
    }
    print()
    for finding, holds in findings.items():
        print(f"{'yes' if holds else 'NO ':3} {finding}")
    if differing:
        print(f"    These differ: {', '.join(differing)}")
    return 0 if all(findings.values()) else 1


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    sys.exit(main())
