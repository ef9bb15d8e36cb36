"""Seeded properties: however rows are saved they read back the same, and damage is refused rather than crashing."""

import csv
import gzip
import io
import random
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.ingest.exports import workbook, zipped
from wind_assets.ingest._mapping import series
from wind_assets.ingest._opening import decoding
from wind_assets.ingest.errors import UnreadableFileError

COLUMNS = {"turbine_id": "Anlage", "ts": "Zeit", "ambient_temp_c": "Außen (°C)", "active_power_kw": "Leistung, Ø"}
ZONE = "Europe/Berlin"
STARTS = ("2023-03-25 23:00", "2023-10-28 23:00", "2023-01-31 22:00", "2024-02-28 22:30")
LOCAL_TIMES = (
    "%Y-%m-%d %H:%M:%S",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%y %H:%M",
    "%Y%m%d%H%M",
)


def true_rows(chance):
    times = pd.date_range(chance.choice(STARTS), periods=24, freq="10min", unit="us")
    rows = pd.DataFrame([(name, time) for name in ("Süd 1", "T2") for time in times], columns=["turbine_id", "ts"])
    for name, low, high in (("ambient_temp_c", -20, 35), ("active_power_kw", -20, 2100)):
        rows[name] = [np.nan if chance.random() < 0.1 else round(chance.uniform(low, high), 2) for _ in rows.index]
    return rows


def time_speller(chance):
    def local(time):
        return time.tz_localize("UTC").tz_convert(ZONE)

    return chance.choice(
        [
            lambda time: local(time).isoformat(),
            lambda time: f"{time:%Y-%m-%dT%H:%M:%S}.000Z",
            lambda time: str(int(time.timestamp())),
            lambda time: str(int(time.timestamp() * 1000)),
            lambda time: f"{(local(time).tz_localize(None) - datetime(1899, 12, 30)) / timedelta(days=1):.6f}",
            *(lambda time, form=form: local(time).strftime(form) for form in LOCAL_TIMES),
        ]
    )


def number_speller(chance):
    form, missing = (
        chance.choice(["{:.2f}", "{:,.2f}", "{:.6e}", " {} "]),
        chance.choice(["", "NaN", "-", "-999", "n/a"]),
    )
    marks = chance.choice([{}, str.maketrans(".,", ",."), str.maketrans(".,", ", ")])
    return lambda value: missing if np.isnan(value) else form.format(value).translate(marks)


def as_saved(rows, chance):
    """The rows as one of many thousand possible files, and the settings that such a file needs."""
    spell_time, spell_number, stamp = time_speller(chance), number_speller(chance), chance.choice(["start", "end"])
    rows = rows.sort_values(
        chance.choice([["turbine_id", "ts"], ["ts", "turbine_id"]]), ascending=chance.random() < 0.7
    )
    shift = timedelta(minutes=10 * (stamp == "end"))
    table = [[name, spell_time(ts + shift), *map(spell_number, values)] for name, ts, *values in rows.to_numpy()]
    retype = chance.choice([str, str.upper, str.lower, " {} ".format])
    table.insert(0, list(map(retype, COLUMNS.values())))
    order, extra = chance.sample(range(4), 4), chance.choice([[], [""], ['a "note"; of\ttwo\nlines']])
    table = [[row[at] for at in order] + (["Note"] if row is table[0] and any(extra) else extra) for row in table]
    for _ in range(chance.randrange(3)):
        table.insert(chance.randrange(1, len(table)), chance.choice([[], [""] * 4, table[0]]))
    table[:0] = chance.choice([[], [["Export of 2024-01-05"], []], [["# Site", "Nord"], ["# Date", "today"]]])
    text = io.StringIO()
    quoting, ending = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), chance.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=chance.choice(",;\t|"), lineterminator=ending, quoting=quoting).writerows(table)
    content = text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    pack = chance.choice([bytes, gzip.compress, lambda data: zipped({"a/b.csv": data})])
    return pack(content), {"columns": COLUMNS, "stamp": stamp, "farm": {"timezone": ZONE}}


@pytest.mark.parametrize("seed", range(120))
def test_any_way_of_saving_gives_the_same_rows(seed, read, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(decoding, "BLOCK_BYTES", chance.choice([333, 2**20]))
    monkeypatch.setattr(series, "BUFFER_BYTES", chance.choice([600, 2**20]))
    rows = true_rows(chance)
    content, settings = as_saved(rows, chance)
    pd.testing.assert_frame_equal(read(content, **settings), rows, check_exact=True)


def damaged(content, chance):
    at = chance.randrange(len(content))
    return chance.choice([content[:at], content[:at] + chance.randbytes(chance.randint(1, 3)) + content[at + 1 :]])


@pytest.mark.parametrize("seed", range(10))
def test_damage_anywhere_is_refused_or_read_but_never_crashes(seed, read):
    chance = random.Random(seed)
    rows = true_rows(chance)
    named = rows.rename(columns=COLUMNS)
    content, settings = as_saved(rows, chance)
    book = workbook({"data": [list(named), *named.fillna(0).to_numpy().tolist()]})
    refused = 0
    for original in (content, named.to_parquet(), book) * 6:
        refused += 1
        with suppress(UnreadableFileError):
            read(damaged(original, chance), **settings)
            refused -= 1
    assert refused >= 6


@pytest.mark.parametrize("seed", range(5))
def test_a_packed_file_that_is_cut_short_never_loads_in_part(seed, refusal):
    chance = random.Random(seed)
    content = gzip.compress(true_rows(chance).to_csv(index=False).encode())
    assert "cut short" in refusal(content[: chance.randrange(20, len(content))])
