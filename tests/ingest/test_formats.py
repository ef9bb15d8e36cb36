"""Containers, encodings, broken files and limits."""

import bz2
import gzip
import lzma
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from tests.ingest.exports import HEADER, powers, stamps, workbook, zipped
from wind_assets.ingest import _limits
from wind_assets.ingest._opening import decoding

T0, T1 = "2023-01-01 00:00", "2023-01-01 00:10"
SHEET = [["turbine_id", "ts", "active_power_kw"], [7, datetime(2023, 1, 1), 1.5], [], [7, 44927 + 1 / 144, "-"]]


@pytest.mark.parametrize("corner", [(1, 1), (4, 3)])
def test_a_workbook_with_titles_and_a_sheet_of_notes(read, corner):
    rows = read(workbook({"notes": [["made", "today"]], "data": [["Export"], *SHEET]}, corner), "a.xlsx")
    assert (list(rows["turbine_id"]), stamps(rows)) == (["7", "7"], [T0, T1])
    np.testing.assert_array_equal(rows["active_power_kw"], [1.5, np.nan])


def test_a_bad_cell_is_named_by_sheet_and_row(refusal):
    book = workbook({"data": [*SHEET, [7, datetime(2023, 1, 2), "x"]]}, corner=(3, 2))
    assert "a.xlsx/data, line 7: 'x'" in refusal(book, "a.xlsx")


def test_parquet_keeps_its_types(read):
    times = pd.to_datetime(["2023-01-01 01:00"]).tz_localize("Europe/Paris")
    content = pd.DataFrame({"turbine_id": pd.Categorical(["T1"]), "ts": times, "active_power_kw": np.float32([0.1])})
    for packed in (content.to_parquet(), zipped({"a.parquet": content.to_parquet()})):
        assert read(packed, farm={"timezone": None}).iloc[0].tolist() == ["T1", pd.Timestamp(T0), 0.1]


def test_every_table_of_an_archive_is_read_or_the_archive_is_refused(read, refusal):
    members = {"a.csv": powers((T0, 1)), "b.csv.gz": gzip.compress(powers((T1, 2)).encode()), "README.txt": "Hello"}
    assert stamps(read(zipped(members | {"__MACOSX/._a.csv": b"\0"}), "a.zip")) == [T0, T1]
    assert "a.zip/c.csv, line 2" in refusal(zipped(members | {"c.csv": powers(("?", 1))}), "a.zip")
    assert "holds no table" in refusal(zipped({}), "a.zip")


@pytest.mark.parametrize(("text", "encoding"), [("Łódź północ", "cp1250"), ("Север", "cp1251"), ("Süd 5°", "cp850")])
def test_other_code_pages_need_the_setting(read, refusal, text, encoding):
    content = f"{HEADER}{text},{T0},1\n".encode(encoding)
    assert "encoding =" in refusal(content)
    assert read(content, encoding=encoding)["turbine_id"][0] == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (b"%PDF-1.7\n\0\1", "binary data"),
        ("a,b\n1,2\n", "no column of times among 'a', 'b'"),
        (f"turbine_id,ts,P\nT1,{T0},1\n", "no known signal among 'P'"),
        (powers((T0, 1)) + "\nT1,2023-01-01", "line 4: 2 cells, but the header has 3"),
        (powers((T0, 1), (T1, "1,5")), "line 3: 4 cells"),
        (powers((T0, '"1'), (T1, 2)), "line 2: a quotation mark"),
        (powers((T0, 1), (T1, '"2')), "line 3: a quotation mark"),
        (powers((T0, 1)) + "T1,,1\nT1,2023-01-01 00:20,1\n", "line 3: the row has values, but no time"),
        (f"turbine_id,ts,hub_temp_c,torque_nm\nT1,{T0},1,2\nturbine_id,ts,torque_nm,hub_temp_c\n", "line 3"),
        (powers((T0, 1), (T1, 2)) + f"{HEADER[:-1]},hub_temp_c\nT2,{T0},1,2\n", "line 2: data above the header"),
    ],
)
def test_a_broken_file_is_named_with_line_and_cause(refusal, content, cause):
    message = refusal(content)
    assert "export.csv" in message
    assert cause in message


def test_lines_are_counted_across_blocks_blank_rows_and_quoted_breaks(refusal, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 70)
    rows = "".join(f'T1,2023-01-01 {hour:02}:00,1,"two\r\nlines"\r\n\r\n' for hour in range(10))
    assert "line 33: 'x'" in refusal(f"Title\r\n{HEADER[:-1]},note\r\n{rows}T1,{T1},x,\r\n")


def test_too_many_columns_and_endless_lines_are_refused(refusal):
    assert "the limit is 10,000" in refusal("ts," + ",".join(f"c{number}" for number in range(10_000)))
    assert "line 2: longer than the limit" in refusal(HEADER + "x" * 2 * _limits.LINE_BYTES)


def test_a_file_that_unpacks_beyond_reason_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(_limits, "RATIO_FREE_BYTES", 2**20)
    content = (powers((T0, 1)) + "\n" * 2**21).encode()
    many = zipped({f"{number}.gz": gzip.compress(content[: 2**17]) for number in range(9)})
    for packed in (gzip.compress(content), zipped({"a.csv": content}), gzip.compress(many)):
        assert "unpacks to more than the limit" in refusal(packed)


def test_packing_without_end_is_refused(refusal):
    content = powers((T0, 1)).encode()
    for _ in range(5):
        content = gzip.compress(content)
    assert "archives nested more than" in refusal(content)


def test_one_far_cell_does_not_fill_the_memory(refusal):
    far = [*SHEET, *[[]] * 20_000, [None] * 16_000 + [1]]
    assert "a sheet spans more than" in refusal(workbook({"data": far}))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_text_is_read_alone_and_inside_other_packing(read, pack):
    packed = pack(powers((T0, 1)).encode())
    for content in (packed, gzip.compress(packed), zipped({"a": packed})):
        assert stamps(read(content)) == [T0]


def test_an_unreasonable_ratio_is_refused_before_the_files_allowance_is_used_up(refusal, monkeypatch):
    monkeypatch.setattr(_limits, "RATIO_FREE_BYTES", 2**20)
    start, rest = (powers((T0, 1)) + "\n" * 2**27).encode(), np.random.default_rng(0).bytes(2**20)
    assert "unpacks to more than the limit" in refusal(gzip.compress(start + rest))
