"""The mart `yaw_misalignment` on the real farms: as they are, with planted misalignments, and beside OpenOA's estimate.

python benchmarks/yaw_misalignment.py ../shared/data --openoa PYTHON

OpenOA needs an older pandas, so PYTHON is that of an environment of its own: `pip install openoa`.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pandas as pd
from _nbm_farms import NAMES, argument_parser, real_fleets, show

from wind_assets.farm.directions import VANE
from wind_assets.farm.drivers import AMBIENT, PITCH, POWER, WINDS

sys.path.append(str(Path(__file__).parents[1]))
from tests.marts import model_sql

SIZES, DAYS, TRIALS, SEED = (0, 5, 10, 15), 120, 16, 1
SQL = model_sql("yaw_misalignment")


def rows_of(fleet):
    columns = [POWER, WINDS[0], AMBIENT, PITCH, VANE, "operating_state"]
    return pd.concat(
        (
            history.scada[columns].reset_index().assign(turbine_id=history.turbine_id, is_usable=True)
            for history in fleet
        ),
        ignore_index=True,
    )


def estimate(rows):
    with duckdb.connect() as connection:
        connection.register("scada_clean", rows)
        connection.register("stg_farm_facts", pd.DataFrame({"data_until": [rows["ts"].max()]}))
        connection.register("stg_turbine_register", rows[["turbine_id"]].drop_duplicates().assign(type=""))
        return connection.sql(SQL).df().set_index("turbine_id")


def misaligned(rows, turbine, degrees):
    """The rows with one turbine misaligned by `degrees`. Its power falls with cos², and its vane reads as before."""
    vane = np.radians(rows[VANE].clip(-45, 45))
    kept = (np.cos(vane - np.radians(degrees)) / np.cos(vane)) ** 2
    return rows.assign(**{POWER: rows[POWER] * kept.where(rows["turbine_id"] == turbine, 1)})


def by_openoa(rows, python):
    with TemporaryDirectory() as folder:
        rows.drop(columns="is_usable").to_csv(path := Path(folder) / "rows.csv", index=False)
        worker = Path(__file__).with_name("_openoa_yaw.py")
        printed = subprocess.run([python, worker, path], stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(printed.splitlines()[-1])


def compared(name, rows, python):
    first = rows["turbine_id"].min()
    for plant in (0, 10):
        planted_rows = misaligned(rows, first, plant)
        theirs = by_openoa(planted_rows, python) if python else {}
        for turbine, found in estimate(planted_rows).iloc[: 1 if plant else None].iterrows():
            yield {
                "farm": name,
                "turbine": turbine + f" with {plant}° planted" * bool(plant),
                "ours": "none"
                if pd.isna(found.misalignment_deg)
                else f"{found.misalignment_deg:+.1f} ± {found.uncertainty_deg:.1f}",
                "steepness": found.steepness,
                "status": found.status,
                "OpenOA": "{:+.1f} ({:+.1f} to {:+.1f})".format(*theirs[turbine]) if theirs else "none",
            }


def planted(name, rows):
    """Each trial is a farm whose data begins at a random start, with one turbine misaligned throughout."""
    turbines, first = sorted(rows["turbine_id"].unique()), rows["ts"].min()
    for size in SIZES:
        random, trials = np.random.default_rng(SEED), []
        for number in range(TRIALS):
            start = first + pd.Timedelta(days=int(random.integers((rows["ts"].max() - first).days - DAYS)))
            period = rows[rows["ts"].between(start, start + pd.Timedelta(days=DAYS))]
            turbine, sign = turbines[number % len(turbines)], (-1) ** (number // len(turbines))
            before, after = estimate(period), estimate(misaligned(period, turbine, sign * size))
            is_named = after["status"] == "misaligned"
            trials.append(
                {
                    "named": is_named[turbine] and (not size or before["status"][turbine] != "misaligned"),
                    "aligned": after["status"][turbine] == "aligned",
                    "others": is_named.drop(turbine).sum(),
                    "moved": sign * (after["misalignment_deg"] - before["misalignment_deg"].fillna(0))[turbine],
                }
            )
        trials = pd.DataFrame(trials)
        yield {
            "farm": name,
            "planted": f"{size}°",
            "called misaligned": f"{trials['named'].sum()} of {TRIALS}",
            "called aligned": trials["aligned"].sum(),
            "the estimate moves by": f"{trials['moved'].dropna().median():.1f}°",
            "sound turbines called misaligned": f"{trials['others'].sum()} of {TRIALS * (len(turbines) - 1)}",
        }


def main():
    parser = argument_parser(__doc__, ["compared", "planted"])
    parser.add_argument("--openoa", metavar="PYTHON")
    arguments = parser.parse_args()
    farms = dict(zip(NAMES, map(rows_of, real_fleets(arguments.data)), strict=True))
    if "planted" in arguments.only:
        show(f"Planted on {DAYS} days", (row for farm in farms.items() for row in planted(*farm)))
    if "compared" in arguments.only:
        last_years = {
            name: rows[rows["ts"] >= rows["ts"].max() - pd.Timedelta(days=365)] for name, rows in farms.items()
        }
        show(
            "Degrees, with 95% intervals",
            (row for farm in last_years.items() for row in compared(*farm, arguments.openoa)),
        )


if __name__ == "__main__":
    main()
