"""What cleaning finds on the real farms, and its CPU time against that of reading their files."""

import argparse
import time
from pathlib import Path

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest.frames import read_scada
from wind_assets.ingest.profiles import apply_profile
from wind_assets.quality.clean import clean
from wind_assets.quality.suites import validate
from wind_assets.quality.summary import summarise

PROFILES = {"edp": "edp", "la_haute_borne": "engie"}


def clean_by_month(raw, config):
    """Clean each turbine-month with the month before it as context, as the assets do."""
    for _, rows in raw.groupby("turbine_id"):
        months = dict(list(rows.groupby(rows["ts"].dt.to_period("M"))))
        for month, month_rows in months.items():
            yield clean(month_rows, config, months.get(month - 1))


def describe(folder, config):
    started = time.process_time()
    raw = read_scada(sorted((folder / "scada").iterdir()), config)
    read = time.process_time()
    months = list(clean_by_month(raw, config))
    cleaned = time.process_time()
    counts, rows = pd.concat(map(summarise, months)), pd.concat(months)
    print(f"\n{folder.name}: {len(months)} turbine-months, {len(rows):,} rows, {(~rows['is_usable']).sum()} unusable")
    print(f"cleaning takes {cleaned - read:.1f} s, {(cleaned - read) / (read - started):.2f} times as long as reading")
    print(counts.filter(like="_values").sum().to_string())
    print(rows["operating_state"].value_counts(normalize=True).map("{:.1%}".format).to_string(header=False))
    for name, result in validate(counts, months, config).items():
        print(name, "passes" if result.passed else f"fails for {result.failing} {result.signals}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default="../shared/data", help="holds edp/ and la_haute_borne/")
    data = parser.parse_args().data
    for farm, profile in PROFILES.items():
        describe(data / farm, apply_profile(FarmConfig(profile=profile)))
