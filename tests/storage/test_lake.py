import errno
import os
import shutil

import pandas as pd
import pyarrow as pa
import pytest

from wind_assets.farm.errors import StorageError
from wind_assets.storage import footers
from wind_assets.storage.atomic import replacing, write_text
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake, conform, empty_frame
from wind_assets.storage.names import from_key, to_key

ROWS = pd.DataFrame({"ts": pd.date_range("2024-01-01", periods=500, freq="10min", unit="us"), "x": range(500)})
SCHEMA = pa.schema([("ts", pa.timestamp("us")), ("note", pa.string())])
AWKWARD_NAMES = ["../x|y", "..", "_farm", "a/b", "a%2Fb", "Éole 1", "T*", "T01"]


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path / "lake")


def test_rows_and_their_record_come_back_after_a_move(lake, tmp_path):
    footer = lake.write("scada", "T01", "2024-01", ROWS, "inputs", notes={"until": "then"})
    moved = Lake(shutil.move(lake.root, tmp_path / "elsewhere"))
    pd.testing.assert_frame_equal(moved.read("scada", "T01"), ROWS)
    assert moved.footer("scada", "T01", "2024-01") == footer
    assert (footer.inputs, footer.rows, footer.notes) == ("inputs", 500, {"until": "then"})


def test_the_content_hash_follows_the_rows_alone(lake):
    def content(rows, inputs=""):
        lake.write("scada", "T01", "2024-01", rows, inputs)
        return lake.table_content("scada")

    assert content(ROWS) == content(ROWS.set_axis(ROWS.index + 7), "other inputs")
    variants = [ROWS, ROWS[::-1], ROWS[1:], ROWS.rename(columns={"x": "y"}), ROWS.assign(x=ROWS["x"].replace(3, 4))]
    assert len({content(rows) for rows in variants}) == len(variants)


def test_parts_with_other_columns_and_empty_parts_read_as_one(lake):
    lake.write("scada", "T01", "2024-01", pd.DataFrame({"x": pd.Series(dtype="str")}))
    lake.write("scada", "T01", "2024-02", pd.DataFrame({"x": [1.0]}))
    lake.write("scada", "T01", "2024-03", pd.DataFrame({"x": [2.0], "y": [3.0]}))
    pd.testing.assert_frame_equal(lake.read("scada", "T01"), pd.DataFrame({"x": [1.0, 2.0], "y": [None, 3.0]}))
    assert lake.read("scada", "T01", ["2024-03", "2030-01"], ["y", "z"]).to_dict("list") == {"y": [3.0]}
    assert lake.read("scada", "T02").empty


def test_a_schema_keeps_the_types_of_null_columns(lake):
    lake.write("log", None, "all", ROWS.assign(note=None), schema=SCHEMA)
    assert lake.read("log").dtypes.equals(empty_frame(SCHEMA).dtypes)
    assert conform(ROWS, SCHEMA).dtypes.equals(empty_frame(SCHEMA).dtypes)


def test_any_turbine_name_stays_inside_its_table(lake):
    lake.write("scada", None, "all", ROWS)
    for number, name in enumerate(AWKWARD_NAMES):
        lake.write("scada", name, "all", pd.DataFrame({"x": [number]}))
        assert from_key(to_key(name)) == name
        assert lake.path("scada", name).resolve().parents[1] == lake.root / "scada"
    assert lake.turbines("scada") == sorted(AWKWARD_NAMES)
    assert [lake.read("scada", name)["x"].item() for name in AWKWARD_NAMES] == list(range(len(AWKWARD_NAMES)))


def test_removing_the_last_part_removes_the_turbine(lake):
    lake.write("scada", "T01", "2024-01", ROWS)
    lake.remove("scada", "T01", "2024-01")
    assert lake.turbines("scada") == []
    assert lake.footer("scada", "T01", "2024-01") is None


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-20], lambda data: data[:300] + bytes(8) + data[308:]]
)
def test_a_damaged_file_is_named_and_goes_stale(lake, damage):
    lake.write("scada", "T01", "2024-01", ROWS)
    path = lake.path("scada", "T01", "2024-01")
    assert lake.is_sound(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(StorageError, match=r"2024-01\.parquet is damaged"):
        lake.read("scada", "T01")
    assert lake.footer("scada", "T01", "2024-01") is None


def test_a_file_of_a_newer_release_is_refused_and_kept(lake, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(footers, "FORMAT_VERSION", footers.FORMAT_VERSION + 1)
        lake.write("scada", "T01", "all", ROWS)
    os.utime(lake.path("scada", "T01"), (0, 0))  # or this process would know it as its own
    for use in (lake.read, lake.footer):
        with pytest.raises(StorageError, match="Upgrade"):
            use("scada", "T01")
    assert lake.path("scada", "T01").exists()


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "file.txt"
    write_text(path, "old")
    with pytest.raises(StorageError, match=r"file\.txt: No space left"), replacing(path) as temporary:
        temporary.write_text("ne")
        raise OSError(errno.ENOSPC, "full")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_fingerprints_ignore_the_order_of_keys_only():
    assert fingerprint({"a": 1, "b": 2}) == fingerprint({"b": 2, "a": 1})
    assert len({fingerprint("a", "b"), fingerprint("b", "a"), fingerprint("ab"), fingerprint(["a", "b"])}) == 4
