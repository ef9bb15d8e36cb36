"""What a new user does: put exports into a folder, take the proposed settings, and read the files with them."""

import tomllib
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest import frames
from wind_assets.ingest.propose import propose


class Onboarded(NamedTuple):
    folder: object
    text: str
    findings: list

    def read(self, kind):
        paths = [path for path in (self.folder / kind).rglob("*") if path.is_file()]
        return getattr(frames, f"read_{kind}")(paths, FarmConfig(**tomllib.loads(self.text)))

    def unsure(self):
        return {line.lstrip("# ").split()[0] for line in self.text.splitlines() if "  # UNSURE" in line}

    def signal_of(self, header):
        columns = tomllib.loads(self.text)["scada"]["columns"]
        return next((name for name, mapped in columns.items() if mapped == header), None)


def onboard(folder, files, ask=None, **given):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    given = {key: value for key, value in {"timezone": "UTC", **given}.items() if value}
    return Onboarded(folder, *propose(folder, given, ask))


def windy_day(rows=144):
    """Wind, and the power that follows from it."""
    wind = (8 + 4 * np.sin(np.arange(rows) / 12)).round(1)
    return wind, (2000 * np.clip((wind - 3) / 9, 0, 1) ** 2).round(1)


def scada_file(**columns):
    times = pd.date_range("2023-05-14", periods=len(next(iter(columns.values()))), freq="10min")
    return pd.DataFrame({"Time": times, "Turbine": "T1", **columns}).to_csv(index=False)


def listed(rows, *columns):
    """Some columns as plain lists, with times as `14 08:30`."""
    times = {name: rows[name].dt.strftime("%d %H:%M").fillna("") for name in columns if name.endswith(("ts", "_at"))}
    return rows.assign(**times)[list(columns)].to_numpy().tolist()
