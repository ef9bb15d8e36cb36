"""Kills, damage and races at each stage. tests/cli/test_faults.py has the same through Dagster and dbt."""

import multiprocessing
import signal
from dataclasses import replace

import pyarrow.parquet as pq
import pytest

from tests.farms import SMALL, copy_farm, lake_contents, make_farm, read, unbuilt_copy, update_lake, update_until_killed

STAGES = [
    "lake/_staged",
    "lake/incoming_files",
    "lake/alarms",
    "lake/scada_raw",
    "lake/reference_sets",
    "lake/scada_clean",
    "models",
    "lake/fleet_nbm_model",
    "lake/fleet_nbm_indicators",
    "lake/indicators",
    "lake/warnings",
    "lake/evaluation_curve",
]
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.farms"])


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    farm = make_farm(tmp_path_factory.mktemp("built"), replace(SMALL, turbines=2, days=95))
    update_lake(farm)
    return farm


def test_kill_9_at_every_stage_and_a_rerun_give_the_same_lake(built, tmp_path):
    farm = unbuilt_copy(built, tmp_path)
    for stage in STAGES:
        process = PROCESSES.Process(target=update_until_killed, args=(farm, farm.root / stage))
        process.start()
        process.join()
        assert process.exitcode == -signal.SIGKILL, stage
    update_lake(farm)
    assert lake_contents(farm) == lake_contents(built)


def test_two_runs_at_once_give_the_same_lake(built, tmp_path):
    farm = unbuilt_copy(built, tmp_path)
    processes = [PROCESSES.Process(target=update_lake, args=(farm,)) for _ in range(2)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0]
    assert lake_contents(farm) == lake_contents(built)


def a_byte_of_data(path):
    if path.suffix != ".parquet":
        return path.stat().st_size // 2
    second = pq.read_metadata(path).row_group(0).column(1)
    return (second.dictionary_page_offset or second.data_page_offset) - 1


@pytest.mark.parametrize("stage", STAGES)
def test_a_damaged_file_is_rebuilt(built, tmp_path, stage):
    farm = copy_farm(built, tmp_path / "farm")
    files = [path for path in (farm.root / stage).rglob("*") if path.suffix in (".parquet", ".zip", ".arrows")]
    path = max(files, key=lambda path: path.stat().st_size)
    sound, damaged = path.read_bytes(), bytearray(path.read_bytes())
    damaged[a_byte_of_data(path)] ^= 0xFF
    path.write_bytes(damaged)
    update_lake(farm)
    if stage == "lake/incoming_files":  # its footer holds the times of the staged files
        assert read(farm, "incoming_files").equals(read(built, "incoming_files"))
    else:
        assert path.read_bytes() == sound
    assert lake_contents(farm) == lake_contents(built)
