"""Scores the proposed mapping on a set of labelled headers. `python -m tests.ingest.header_score` prints the misses."""

import re
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest._headers import plain
from wind_assets.ingest.profiles import apply_profile
from wind_assets.ingest.propose import propose

SETS = Path(__file__).parent / "headers"
ROWS = 200


class Outcome(NamedTuple):
    header: str
    label: str
    signal: str | None
    is_right: bool
    is_marked: bool

    @property
    def is_silently_wrong(self):
        return not self.is_right and self.signal is not None and not self.is_marked


def made_up_values(label, wind, chance):
    """Plausible for the label. A column labelled `other` gets values that would pass for most signals."""
    load, noise = np.clip((wind - 3) / 9, 0, 1) ** 2, chance.normal(0, 1, len(wind))
    warmth = pd.Series(load).ewm(halflife=6).mean().to_numpy()
    kinds = {
        "^counter": 1000 + np.cumsum(load),
        "flag": noise > 1,
        "_std_": 1 + np.abs(noise),
        "status": 2 + 3 * (noise > 1),
        "^ambient": 10 + noise,
        "^(hub|nacelle|tower)_temp": 20 + 5 * warmth + noise,
        "temp": 40 + 25 * warmth + noise,
        "wind_speed": wind,
        "relative": 5 * noise,
        "direction": 200 + 20 * noise,
        "rotor_speed": 8 + 7 * load,
        "generator_speed": 900 + 800 * load,
        "air_pressure": 1000 + noise,
        "factor": 0.98 + noise / 200,
        "reactive|energy": 200 * load + 10 * noise,
        "_kw|_kva|torque|grid_current": 2000 * load + 10 * noise,
        "frequency": 50 + noise / 50,
        "voltage": 400 + noise,
        "hydraulic|brake|pitch_pressure": 180 + noise,
        "particles": np.abs(noise).round(),
    }
    return next((values for pattern, values in kinds.items() if re.search(pattern, label)), 3 + noise / 4)


def outcomes(labels):
    chance = np.random.default_rng(0)
    wind = 8 + 3.5 * np.sin(np.arange(ROWS) / 15) + chance.normal(0, 0.3, ROWS)
    columns = {header: np.round(made_up_values(label, wind, chance) * 1.0, 2) for header, label in labels.items()}
    times = pd.date_range("2024-01-01", periods=ROWS, freq="10min", tz="UTC")
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "scada").mkdir()
        pd.DataFrame({"Timestamp": times, "Turbine": "T01", **columns}).to_csv(
            Path(folder) / "scada/a.csv", index=False
        )
        text = propose(Path(folder)).text
    config = apply_profile(FarmConfig(**tomllib.loads(text)))
    named = {
        name: [headers] if isinstance(headers, str) else headers for name, headers in config.scada["columns"].items()
    }
    for header, label in labels.items():
        signal = next((name for name, headers in named.items() if plain(header) in map(plain, headers)), None)
        if label.startswith("temp:"):
            facts = config.catalogue.get(signal)
            is_right = bool(facts and facts.is_temperature and facts.component == label[5:])
        else:
            is_right = re.sub(r"_\d+(?=_)", "", signal or "") == (
                "" if label in ("counter", "flag", "other") else label
            )
        yield Outcome(header, label, signal, is_right, bool(re.search(rf"(?m)^{signal} = .*UNSURE", text)))


def score(name):
    exports = tomllib.loads((SETS / f"{name}.toml").read_text(encoding="utf-8"))
    return [outcome for labels in exports.values() for outcome in outcomes(labels)]


if __name__ == "__main__":
    for path in sorted(SETS.glob("*.toml")):
        results = score(path.stem)
        right, silent = sum(one.is_right for one in results), sum(one.is_silently_wrong for one in results)
        marked = sum(one.is_marked for one in results)
        print(f"{path.stem}: {right} of {len(results)} right, {silent} wrong without UNSURE, {marked} marked UNSURE")
        for one in results:
            if not one.is_right:
                print(f"  {one.header}: {one.signal}{' UNSURE' * one.is_marked}, labelled {one.label}")
