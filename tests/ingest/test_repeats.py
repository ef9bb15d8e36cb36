"""Rows that repeat a time within one file."""

import gzip

import numpy as np
import pandas as pd
import pytest

from tests.ingest.exports import powers
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging
from wind_assets.ingest._mapping import series
from wind_assets.ingest._opening import decoding
from wind_assets.ingest._settings import reader_config
from wind_assets.ingest.frames import read_scada

T0, T1 = "2023-01-01 00:00", "2023-01-01 00:10"


def paged_year(times, page=655):
    """As Greenbyte pages an export: each page first repeats all earlier times, without their values."""
    stamps = list(times.strftime("%Y-%m-%d %H:%M:%S"))
    blanks = [f"{stamp},NaN,NaN,1\n" for stamp in stamps]
    filled = [f"{stamp},{at % 20},{at % 2000},1\n" for at, stamp in enumerate(stamps)]
    pages = ("".join(blanks[:start] + filled[start : start + page]) for start in range(0, len(stamps), page))
    return "# Turbine: Moor 1\n# Date and time,Wind speed (m/s),Power (kW),Data Availability\n" + "".join(pages)


def test_a_paged_year_keeps_every_value(save, tmp_path, monkeypatch):
    monkeypatch.setattr(series, "BUFFER_BYTES", 2**24)  # as a real one, with its many columns, is read in several goes
    times = pd.date_range("2023-01-01", periods=52_560, freq="10min")
    content = paged_year(times)
    assert content.count("\n") == 2_174_760 + 2
    save(gzip.compress(content.encode(), 1), "incoming/scada/Turbine_Data_Moor_1_2023.csv.gz")
    save('profile = "greenbyte"', "farm.toml")
    farm = Farm.open(tmp_path)
    assert not staging.sync(farm, "scada").refused
    index = staging.ScadaIndex(farm)
    rows = pd.concat(index.read(*key) for key in index.partitions)
    assert list(rows["ts"]) == list(times)
    np.testing.assert_array_equal(rows["active_power_kw"], np.arange(52_560) % 2000)


@pytest.mark.parametrize("buffer", [1, 2**20])
def test_within_a_file_a_blank_replaces_no_value_whichever_comes_first(read, monkeypatch, buffer):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 30)
    monkeypatch.setattr(series, "BUFFER_BYTES", buffer)
    cells = [(T0, "1,"), (T1, ",4"), (T0, ",2"), (T1, "3,"), (T0, ","), (T1, ",")]
    rows = read(
        "turbine_id,ts,hub_temp_c,active_power_kw\n" + "".join(f"T1,{time},{values}\n" for time, values in cells)
    )
    assert rows.iloc[:, 2:].to_numpy().tolist() == [[1, 2], [3, 4]]


def test_a_later_files_blank_still_withdraws_a_value(save):
    files = [save(powers((T0, 1), (T1, 2)), "a.csv"), save(powers((T0, "")), "b.csv")]
    assert list(read_scada(files, FarmConfig(timezone="UTC"))["active_power_kw"].isna()) == [True, False]


def test_what_an_earlier_reader_staged_is_read_again(save, tmp_path, monkeypatch):
    save(powers((T0, 1)), "incoming/scada/a.csv")
    save('timezone = "UTC"', "farm.toml")
    with monkeypatch.context() as earlier:
        earlier.setattr(reader_config, "_READER_VERSION", 1)
        staging.sync(Farm.open(tmp_path), "scada")
    assert staging.sync(Farm.open(tmp_path), "scada").loaded == ["scada/a.csv"]
