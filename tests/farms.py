"""Small farm folders for tests, and two ways to run them: the real command, or its steps without Dagster and dbt."""

import csv
import io
import os
import shutil
import signal
import subprocess
import sys
import uuid
from pathlib import Path
from unittest import mock

import pandas as pd
from click.testing import CliRunner

from wind_assets.cli.main import main
from wind_assets.farm.folder import Farm
from wind_assets.pipeline import plan
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.publishing.outputs import Report, UserModels, Warehouse
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.step import RunOptions
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.storage.atomic import write_bytes
from wind_assets.storage.lake import Lake
from wind_assets.warehouse import build
from wind_assets.warehouse.query import connect, relations

SMALL = Scenario(
    turbines=3,
    days=118,
    faults=(
        Fault("T01", "gearbox", start_day=62, days=25, size_c=25),
        Fault("T02", "generator_bearing", start_day=96, days=30, size_c=30),
    ),
)
"""One repaired failure, and one fault under way when the data ends."""
SETTINGS = 'name = "small"\nprofile = "simulated"\nsimulated = true\nmethods = ["fleet_nbm"]\n'
COMMAND = [sys.executable, "-m", "wind_assets"]
_parsed = []


def make_farm(root, scenario=SMALL, settings=""):
    write_farm(scenario, root / "incoming")
    (root / "farm.toml").write_text(SETTINGS + settings)
    return Farm.open(root)


def copy_farm(farm, root):
    return Farm.open(shutil.copytree(farm.root, root))


def unbuilt_copy(farm, root):
    """The same files and settings, and no results."""
    shutil.copytree(farm.incoming, root / "incoming")
    shutil.copy(farm.config_path, root)
    if (farm.scratch / "dbt").exists():  # saves parsing
        shutil.copytree(farm.scratch / "dbt", Farm(root).scratch / "dbt")
    return Farm.open(root)


def add_settings(farm, text):
    farm.config_path.write_text(farm.config_path.read_text() + text)


def cut(farm, moment):
    """Keep only what had been exported by then. Returns the later SCADA rows by file name."""
    later = {}
    for path in farm.incoming.glob("*/*.csv"):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
        is_known = rows["ts" if "ts" in rows else "started_at"] < moment
        if "ended_at" in rows:
            rows["ended_at"] = rows["ended_at"].where(rows["ended_at"] < moment, "")
        else:
            later[path.name] = rows[~is_known]
        rows[is_known].to_csv(path, index=False)
        if not is_known.any():
            path.unlink()
    return later


def cli(*arguments, status=0, **options):
    """The command in a process of its own, which spends some ten seconds on imports if it has work to do."""
    finished = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert finished.returncode == status, finished.stdout + finished.stderr
    assert "Traceback" not in finished.stderr
    return finished


def invoke(*arguments, status=0):
    """The command in this process."""
    with mock.patch.dict(os.environ):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    assert "Traceback" not in result.stderr
    return result


def sql_rows(root, sql):
    return list(csv.DictReader(io.StringIO(invoke("sql", root, sql, "--csv").stdout)))


def update_lake(farm, methods=None, processes=1):
    """One pass over the steps, up to the warehouse. Returns the rebuilt partitions as (table, turbine, month)."""
    remove_damaged(farm := Farm.open(farm.root))
    steps = plan.steps(farm, plan.choose_methods(farm, methods), RunOptions(Pool(processes)))
    in_lake = (step for step in steps.values() if not isinstance(step, Warehouse | UserModels | Report))
    return {(step.name, *partition) for step in in_lake for partition in step.update() if partition}


def build_warehouse(farm, select=()):
    """dbt on the lake as it stands, which takes some ten seconds. Returns dbt's events."""
    from wind_assets.orchestration.assets.dbt import DbtRunner
    from wind_assets.orchestration.scope import FarmScope

    parsed = farm.scratch / "dbt" / "wind_assets.msgpack"
    if _parsed:
        write_bytes(parsed, _parsed[-1])
    build.build_warehouse(farm, dbt := DbtRunner(FarmScope(farm)), uuid.uuid4().hex, select)
    _parsed[:] = [parsed.read_bytes()]
    return dbt.events


def update_until_killed(farm, folder):
    """Die with a file in `folder` written and not yet renamed into place. For a process of its own."""
    rename = Path.replace

    def die_or_rename(source, target):
        if Path(target).is_relative_to(folder):
            os.kill(os.getpid(), signal.SIGKILL)
        return rename(source, target)

    Path.replace = die_or_rename
    update_lake(farm)


def read(farm, table):
    return Lake(farm.lake).read_all(table)


def lake_contents(farm):
    """A hash of each table's rows. The list of files and the charts' state are left out: they may rightly differ."""
    lake = Lake(farm.lake)
    tables = {path.name for path in farm.lake.iterdir()} - {"_staged", "incoming_files", "chart_state"}
    return {table: lake.table_content(table) for table in tables if lake.files(table)}


def warehouse_contents(farm):
    with connect(farm) as warehouse:
        return {
            name: warehouse.execute(f"select count(*), sum(hash(t)) from {name} t").fetchone()
            for name in relations(farm)
        }


def snapshot(farm):
    """Every file's size and time, except for locks."""
    files = (path for path in farm.root.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in files}
