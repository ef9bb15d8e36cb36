"""Rows that are dated ahead of the clock are read once it has caught up."""

import time

import pandas as pd

from tests.ingest.exports import powers
from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging


def test_a_file_from_the_future_is_read_again_when_its_time_has_come(save, tmp_path, monkeypatch):
    ahead = pd.Timestamp(time.time(), unit="s").floor("D") + pd.Timedelta(days=5)
    save('timezone = "UTC"', "farm.toml")
    save(powers((ahead, 1)), "incoming/scada/a.csv")
    farm = Farm.open(tmp_path)
    assert "in the future" in staging.sync(farm, "scada").refused[0]
    due = staging.next_retry(farm)
    monkeypatch.setattr(time, "time", lambda: due - 60)
    assert staging.sync(farm, "scada").refused
    monkeypatch.setattr(time, "time", lambda: due)
    assert staging.sync(farm, "scada").loaded == ["scada/a.csv"]
    assert staging.next_retry(farm) is None
