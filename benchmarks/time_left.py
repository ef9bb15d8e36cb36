"""How often the range of dates in `warning_outlooks` holds the day on which a planted fault reaches its alarm level.

Heat is added to real data. The level is set at random above what the sound sensor reached in the 60 days before, and
the truth is the first 10-minute value at that level. The mart's own SQL is asked every fifth day of an open warning.
"""

import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from _nbm_farms import NAMES, argument_parser, bench_of, real_fleets, show

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.farm.config import FarmConfig

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.marts import build, set_settings

SIZE_C, DAYS, MARGINS_C = 30, 90, (10, 20)
EMPTY = """
create table stg_alarms (turbine_id text, component text, category text, message text, started_at timestamp);
create table stg_turbine_register (turbine_id text, type text);
create table stg_farm_facts (judged_at timestamp);
create table availability (turbine_id text, month text, produced_mwh real, stop_loss_mwh real, known_hours real);
create table energy_losses (turbine_id text, month text, cause text, hours real, lost_mwh real);
"""


def grown_on(plant, scada):
    """The planted sensors with the drift continued to the end of the data, to judge ranges that end after it."""
    progress = np.asarray((scada.index - plant.start) / (plant.end - plant.start)).clip(0)
    growth = progress if plant.shape == "ramp" else np.expm1(3 * progress) / np.expm1(3)
    return scada[[names[0] for names in plant.signals.values()]].add(plant.size_c * growth, axis=0)


def trial(bench, plant, random):
    """The planted turbine's tables, the levels, and a warning for each day on which the mart is asked."""
    history = bench.histories[plant.turbine_id]
    scada, indicators = grown_on(plant, history.scada), bench.indicators(plant, bench.rescore(plant))
    raised = raise_warnings("fleet_nbm", indicators, history)
    levels, asked = {}, []
    for component, (signal, *_) in plant.signals.items():
        level = scada[signal][plant.start - pd.Timedelta(days=60) : plant.start].max() + random.uniform(*MARGINS_C)
        if not level < bench.detector.catalogue[signal].max:
            continue
        levels[signal] = float(level)
        reached_at = (scada[signal][plant.start :] >= level).loc[lambda is_hot: is_hot].index.min()
        of_part = raised[(raised["component"] == component) & (raised["kind"] != "sensor")]
        for day in pd.date_range(plant.start, min(plant.end, reached_at), freq="5D")[1:]:
            if ((of_part["raised_at"] <= day) & ~(of_part["closed_at"] <= day)).any():
                asked.append({"component": component, "signal": signal, "latest_at": day, "reached_at": reached_at})
    tables = {
        "scada_clean": scada[list(levels)].rename_axis("ts").reset_index().assign(is_usable=True),
        "indicators": indicators.assign(method="fleet_nbm"),
        "asked": pd.DataFrame(asked).assign(end_at=scada.index[-1]),
    }
    return {name: rows.assign(turbine_id=plant.turbine_id) for name, rows in tables.items()}, levels


def outlooks(tables, levels):
    with duckdb.connect(config={"threads": 1}) as connection:
        for name, rows in tables.items():
            connection.from_df(rows).create(name)
        connection.execute(f"""{EMPTY}
            create table warnings as
            select *, rowid as warning_id, 'fleet_nbm' as method, 'drift' as kind, 'part' as track,
                signal as latest_signal, signal as latest_indicator, 'low' as current_severity,
                1 as latest_limit_ratio, true as is_open, true as is_lead_method, false as is_dismissed,
                false as has_tripped
            from asked""")
        set_settings(connection, FarmConfig(alarm_temperatures=levels))
        build(connection, "warning_outlooks")
        return connection.sql(
            "select o.*, latest_at, reached_at, end_at from warning_outlooks as o join warnings using (warning_id)"
        ).df()


def summary(trials):
    rows = pd.concat([outlooks(*one).assign(plant=number) for number, one in enumerate(trials)], ignore_index=True)
    dated = rows[rows["is_growing"].fillna(False) & rows["latest_on"].notna()]
    reached_on = dated["reached_at"].dt.floor("D")
    is_sooner = reached_on < dated["earliest_on"]
    is_within = reached_on.notna() & ~is_sooner & ~(reached_on > dated["latest_on"])
    is_open = reached_on.isna() & ~(dated["latest_on"] < dated["end_at"])
    return {
        "faults": len(rows.groupby(["plant", "signal"])),
        "asked": len(rows),
        "with a range": f"{len(dated) / len(rows):.0%}",
        "right": f"{is_within.mean():.0%}",
        "came sooner": f"{is_sooner.mean():.0%}",
        "came later": f"{(~is_within & ~is_sooner & ~is_open).mean():.0%}",
        "data ended": f"{is_open.mean():.0%}",
        "median width, days": (dated["latest_on"] - dated["earliest_on"]).dt.days.median(),
        "median time left, days": (reached_on - dated["latest_at"]).dt.days.median(),
    }


def trials_of(bench, shape, count, seed):
    random = np.random.default_rng(seed)
    plants = [plant for plant in bench.draw(2 * count, SIZE_C, DAYS, shape, seed) if plant.sensors == "one"]
    return [one for plant in plants if len((one := trial(bench, plant, random))[0]["asked"])]


if __name__ == "__main__":
    parser = argument_parser(__doc__, ["ramp", "exponential"])
    parser.add_argument("--plants", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    benches = zip(NAMES, map(bench_of, real_fleets(arguments.data)), strict=True)
    results = (
        {"farm": name, "shape": shape, **summary(trials_of(bench, shape, arguments.plants, arguments.seed))}
        for name, bench in benches
        for shape in arguments.only
    )
    show(f"{SIZE_C} °C in {DAYS} days, on one sensor of each part", results)
