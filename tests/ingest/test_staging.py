import itertools
import os
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.ingest.exports import powers
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import KINDS, Farm
from wind_assets.ingest import staging
from wind_assets.ingest.frames import read_scada

T0, T1, FEBRUARY = "2023-01-01 00:00", "2023-01-01 00:10", "2023-02-01 00:00"
_AGES = itertools.count(1_700_000_000)


def new_farm(root, settings=""):
    root.mkdir(exist_ok=True)
    (root / "farm.toml").write_text(f'timezone = "UTC"\n{settings}')
    return Farm.open(root)


@pytest.fixture
def farm(tmp_path):
    return new_farm(tmp_path / "farm")


def put(farm, name, content, age=None):
    path = farm.incoming / (name if "/" in name else f"scada/{name}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    os.utime(path, (age or next(_AGES),) * 2)
    return path


def rows_of(farm):
    index = staging.ScadaIndex(farm)
    return pd.concat([index.read(*key) for key in index.partitions] or [pd.DataFrame()], ignore_index=True)


def synced(farm, **options):
    staging.sync(farm, "scada", **options)
    return list(rows_of(farm).get("active_power_kw", []))


def snapshot(farm):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in farm.lake.rglob("*") if path.is_file()}


def test_a_second_sync_reads_and_writes_nothing(farm):
    put(farm, "scada/2023/a.csv", powers((T0, 1)))
    for clutter in (".a.csv", "~$a.xlsx", "b.csv.part", "scada/.trash/a.csv"):
        put(farm, clutter, "?")
    assert staging.sync(farm, "scada") == (["scada/2023/a.csv"], [], [], [])
    before, messages = snapshot(farm), []
    assert staging.sync(farm, "scada", messages.append) == ([], ["scada/2023/a.csv"], [], [])
    assert (snapshot(farm), messages) == (before, [])


def test_the_later_file_wins_in_its_columns_until_it_is_removed(farm):
    put(farm, "z.csv", f"turbine_id,ts,hub_temp_c,active_power_kw\nT1,{T0},20,1\nT1,{T1},21,2\n")
    later = put(farm, "a.csv", powers((T1, 5)))
    assert synced(farm) == [1, 5]
    assert list(rows_of(farm)["hub_temp_c"]) == [20, 21]
    later.unlink()
    assert staging.sync(farm, "scada").removed == ["scada/a.csv"]
    assert synced(farm) == [1, 2]


def test_a_correction_changes_only_its_months_fingerprint_even_with_size_and_age_kept(farm):
    put(farm, "a.csv", powers((T0, 1), (FEBRUARY, 2)), age=1)
    synced(farm)
    before = staging.ScadaIndex(farm).partitions
    put(farm, "a.csv", powers((T0, 1), (FEBRUARY, 3)), age=1)
    assert synced(farm) == [1, 3]
    assert [key for key, now in staging.ScadaIndex(farm).partitions.items() if now != before[key]] == [
        ("T1", "2023-02")
    ]


def test_an_interval_split_between_two_files_is_averaged_whole(farm):
    put(farm, "a.csv", powers(*((f"2023-01-01 00:0{minute}", 0) for minute in range(7))))
    put(farm, "b.csv", powers(*((f"2023-01-01 00:0{minute}", 10) for minute in range(7, 10))))
    assert synced(farm) == [3]


def test_a_file_that_turns_bad_keeps_its_rows_and_is_named_on_every_sync(farm):
    put(farm, "a.csv", powers((T0, 1)))
    synced(farm)
    put(farm, "a.csv", powers((T0, 2), (T1, "?")))
    put(farm, "b.csv", powers((FEBRUARY, 3)))
    for _ in range(2):
        (message,) = staging.sync(farm, "scada").refused
        assert message.startswith("scada/a.csv, line 3: '?'")
    assert synced(farm) == [1, 3]
    files = staging.files(farm)
    assert files[["status", "rows"]].to_numpy().tolist() == [["refused", 1], ["loaded", 1]]
    assert (files["problem"][0], files["last_at"][1]) == (message, pd.Timestamp(FEBRUARY))
    put(farm, "a.csv", powers((T0, 2)))
    assert not staging.sync(farm, "scada").refused
    assert synced(farm) == [2, 3]


def test_growing_files_count_as_not_yet_changed(farm):
    put(farm, "a.csv", powers((T0, 1)))
    synced(farm)
    put(farm, "a.csv", powers((T0, 2)))
    put(farm, "b.csv", powers((T1, 3)))
    assert synced(farm, skip={"scada/a.csv", Path("scada/b.csv")}) == [1]
    assert synced(farm) == [2, 3]


def test_a_changed_mapping_reads_again_and_a_changed_rule_does_not(farm):
    put(farm, "a.csv", powers((T0, 1)))
    put(farm, "alarms/a.csv", f"turbine_id,started_at,message\nT1,{T0},Odd\n")
    for kind in KINDS:
        staging.sync(farm, kind)
    farm = new_farm(farm.root, 'scada.units.active_power_kw = "MW"\nalarms.rules = [{match="odd", category="fault"}]')
    assert synced(farm) == [1000]
    assert staging.sync(farm, "alarms").unchanged == ["alarms/a.csv"]
    assert list(staging.read_log(farm, "alarms")["category"]) == ["fault"]
    assert staging.read_log(farm, "work_orders").empty


def test_a_copied_farm_reads_nothing_again_and_holds_no_absolute_path(farm, tmp_path):
    put(farm, "a.csv", powers((T0, 1)))
    put(farm, "bad.csv", "?")
    synced(farm)
    assert not any(str(tmp_path).encode() in content for content, _ in snapshot(farm).values())
    copy = Farm.open(shutil.copytree(farm.root, tmp_path / "copy", copy_function=shutil.copy))
    messages = []
    assert (synced(copy, progress=messages.append), messages) == ([1], [])


@pytest.mark.parametrize("suffix", ["json", "arrows"])
@pytest.mark.parametrize("damage", [lambda data: data[:40], lambda data: data[:-30] + b"7" + data[-29:]])
def test_a_damaged_staged_file_gives_a_clear_error_and_a_sync_repairs_it(farm, suffix, damage):
    put(farm, "a.csv", powers((T0, 1)))
    synced(farm)
    (path,) = farm.lake.rglob(f"*.{suffix}")
    status = path.stat()
    path.write_bytes(damage(path.read_bytes()))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(StorageError, match="Run again"):
        rows_of(farm)
    assert synced(farm) == [1]


_KILLED_SYNCS = """
import os, pathlib, signal, sys
from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging

for renames, root in enumerate(sys.argv[1:]):
    if os.fork() == 0:
        left, rename = iter(range(renames, -1, -1)), pathlib.Path.replace
        pathlib.Path.replace = lambda *paths: rename(*paths) if next(left) else os.kill(os.getpid(), signal.SIGKILL)
        staging.sync(Farm.open(root), "scada")
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def test_a_kill_before_any_rename_leaves_the_old_rows_and_a_rerun_the_new(farm, tmp_path):
    put(farm, "a.csv", powers((T0, 1), (FEBRUARY, 1)))
    synced(farm)
    put(farm, "a.csv", powers((T0, 2), (FEBRUARY, 2)))
    copies = [Farm.open(shutil.copytree(farm.root, tmp_path / str(number))) for number in range(5)]
    command = [sys.executable, "-c", _KILLED_SYNCS, *(str(copy.root) for copy in copies)]
    statuses = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert list(map(int, statuses)) == [-signal.SIGKILL] * 4 + [0]
    for copy in copies[:4]:
        assert list(rows_of(copy)["active_power_kw"]) == [1, 1]
        assert synced(copy) == [2, 2]
        assert len(snapshot(copy)) == 2


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_arrivals_ends_like_a_rebuild(farm, tmp_path, seed):
    chance, times = random.Random(seed), pd.date_range("2023-01-31 23:20", periods=8, freq="10min")
    for _ in range(10):
        name, column = f"{chance.choice('abcd')}.csv", chance.choice(["active_power_kw", "hub_temp_c"])
        lines = [f"T{chance.randint(1, 2)},{time},{chance.randrange(50)}\n" for time in chance.sample(list(times), 4)]
        path = put(farm, name, f"turbine_id,ts,{column}\n" + "".join(lines), age=chance.randint(1, 4))
        if chance.random() < 0.2:
            path.unlink()
        if chance.random() < 0.7:
            staging.sync(farm, "scada")
    rebuilt = new_farm(tmp_path / "rebuilt")
    shutil.copytree(farm.incoming, rebuilt.incoming)
    for each in (farm, rebuilt):
        staging.sync(each, "scada")
    assert staging.ScadaIndex(farm).partitions == staging.ScadaIndex(rebuilt).partitions
    pd.testing.assert_frame_equal(staging.files(farm), staging.files(rebuilt))
    direct = read_scada((farm.incoming / "scada").iterdir(), farm.config)
    pd.testing.assert_frame_equal(rows_of(farm), direct, check_like=True)


def test_a_missing_folder_is_not_taken_for_removed_files(farm):
    put(farm, "a.csv", powers((T0, 1)))
    synced(farm)
    shutil.rmtree(farm.incoming)
    with pytest.raises(StorageError, match="scada is missing"):
        synced(farm)
    assert list(rows_of(farm)["active_power_kw"]) == [1]


def test_a_touched_file_that_undoes_its_correction_is_named(farm, caplog):
    original = put(farm, "a.csv", powers((T0, 1), (T1, 2)))
    put(farm, "corrected.csv", powers((T1, 5)))
    put(farm, "apart.csv", powers((FEBRUARY, 7)))
    assert synced(farm) == [1, 5, 7]
    os.utime(original)
    assert synced(farm) == [1, 2, 7]
    (message,) = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert "scada/a.csv is unchanged" in message and "scada/corrected.csv" in message


def test_values_from_the_future_are_refused_and_empty_rows_are_not(farm):
    later = f"{pd.Timestamp.now() + pd.Timedelta(days=9):%Y-%m-%d} 00:00"
    put(farm, "padded.csv", powers((T0, 1), (later, "")))
    put(farm, "mistyped.csv", powers((T1, 1), (later, 2)))
    (problem,) = staging.sync(farm, "scada").refused
    assert "mistyped.csv, line 3" in problem and "future" in problem


def test_unread_columns_of_numbers_are_listed_even_if_they_start_blank(farm):
    times = pd.date_range(T0, periods=300, freq="10min")
    lines = [f"T1,{time},1,{'' if at < 200 else 55.5},7,ok,\n" for at, time in enumerate(times)]
    put(farm, "a.csv", "turbine_id,ts,active_power_kw,Late probe,Renamed,Remark,Empty\n" + "".join(lines))
    synced(farm)
    assert list(staging.files(farm)["unread_columns"]) == ['["Late probe", "Renamed"]']
