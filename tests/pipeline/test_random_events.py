"""After any event, one run gives the tables of a rebuild from nothing."""

import multiprocessing
import os
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests.farms import (
    SETTINGS,
    SMALL,
    build_warehouse,
    invoke,
    lake_contents,
    make_farm,
    unbuilt_copy,
    update_lake,
    update_until_killed,
    warehouse_contents,
)
from tests.pipeline.changed_settings import all_settings, change_setting
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.simulator.scenario import Fault

SCENARIO = replace(
    SMALL, turbines=2, start="2024-01-10", days=62, faults=(Fault("T01", "gearbox", 30, days=20, size_c=30),)
)
ALL_SETTINGS = list(all_settings())
KILLED_IN = ["_staged", "scada_raw", "scada_clean", "sensor_health", "fleet_nbm_indicators", "indicators", "warnings"]
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.farms"])


def exports(farm):
    return sorted(farm.incoming.glob("*/*.csv"))


def scada_rows(farm, random):
    """A file, and some days of it."""
    path = random.choice([path for path in exports(farm) if path.parent.name == "scada"])
    rows = pd.read_csv(path)
    start = random.randrange(len(rows))
    return path, rows[start : start + random.randrange(1, 2000)]


def add(farm, random):
    rows = scada_rows(farm, random)[1]
    times = pd.to_datetime(rows["ts"]) + pd.Timedelta(days=random.choice([-20, 9, 30]))
    rows = rows.assign(ts=times.map(pd.Timestamp.isoformat), turbine_id=random.choice(["T01", "T02", "T03"]))
    rows.to_csv(farm.incoming / "scada" / f"added {random.random()}.csv", index=False)


def correct(farm, random):
    rows = scada_rows(farm, random)[1]
    rows = rows.assign(gearbox_oil_temp_c=rows["gearbox_oil_temp_c"] + random.uniform(1, 9))
    rows.to_csv(farm.incoming / "scada" / f"corrected {random.random()}.csv", index=False)


def replace_file(farm, random):
    """With its old modification time."""
    path = random.choice(exports(farm))
    before, (header, *lines) = path.stat(), path.read_text().splitlines(keepends=True)
    path.write_text("".join([header, *lines[: random.randint(1, len(lines))]]) if lines else header)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def remove(farm, random):
    random.choice(
        [path for path in exports(farm) if path != farm.incoming / "scada" / "T01.csv"] or [farm.root / "none"]
    ).unlink(missing_ok=True)


def change_settings(farm, random):
    """A mapping under which a file is refused is taken back: by design, that file would keep its earlier rows."""
    for setting in random.sample(ALL_SETTINGS, 4):
        before = farm.config_path.read_text()
        if change_setting(farm, setting):
            trial = unbuilt_copy(farm, farm.root.parent / "trial")
            list((step := IncomingFiles(trial)).update())
            if step.problems() or not IncomingFiles(trial).workspace.months:
                farm.config_path.write_text(before)
            shutil.rmtree(trial.root)


def kill(farm, random):
    correct(farm, random)
    process = PROCESSES.Process(target=update_until_killed, args=(farm, farm.lake / random.choice(KILLED_IN)))
    process.start()
    process.join()


EVENTS = [add, correct, replace_file, remove, change_settings, change_settings, kill]


def by_steps(farm, is_rebuild=False):
    update_lake(farm)
    return lake_contents(farm)


def by_command(farm, is_rebuild=False):
    if is_rebuild:  # without Dagster and the report, which saves a third of the time
        update_lake(farm)
        build_warehouse(farm)
    else:
        invoke("run", farm.root)
    return lake_contents(farm) | {f"warehouse/{name}": rows for name, rows in warehouse_contents(farm).items()}


@pytest.mark.parametrize(("run", "rounds"), [(by_steps, 1), pytest.param(by_command, 1, marks=pytest.mark.long)])
def test_after_each_event_one_run_gives_the_tables_of_a_rebuild(tmp_path_factory, run, rounds):
    @seed(21)
    @settings(
        max_examples=1, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(random=st.randoms(use_true_random=True))
    def check(random):
        run(farm := make_farm(tmp_path_factory.mktemp("events") / "farm", SCENARIO))
        events = random.sample(EVENTS * rounds, len(EVENTS) * rounds)
        for count, event in enumerate(events, 1):
            event(farm, random)
            rebuilt = unbuilt_copy(farm, farm.root.parent / f"rebuilt {count}")
            assert run(farm) == run(rebuilt, is_rebuild=True), [done.__name__ for done in events[:count]]

    check()


def test_nearly_every_setting_can_be_changed(tmp_path):
    unchanged = []
    for setting in ALL_SETTINGS:
        (tmp_path / "farm.toml").write_text(SETTINGS)
        unchanged += [] if change_setting(Farm(tmp_path), setting) else [".".join(setting[0])]
    assert {("energy_price_eur_mwh",), ("alarm_temperatures",), ("warnings", "recovery_days")} <= {
        path for path, *_ in ALL_SETTINGS
    }
    # The mappings' own vocabulary, such as time formats and column names, cannot be guessed from a type.
    assert [
        name for name in unchanged if not name.startswith(("scada.", "alarms.", "work_orders.", "measurements."))
    ] == []
