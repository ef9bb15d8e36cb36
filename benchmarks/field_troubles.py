"""What `fleet_nbm` makes of the troubles of real farms, planted at random in both: bad sensors and heat."""

from dataclasses import replace

import _nbm_farms as farms
import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.studies._planted_sensors import KINDS

PARTS = ["sensors", "beside", "ticks"]
WEEK = pd.Timedelta(days=7)


def sensor_trials(bench, count, seed, labels=KINDS):
    rows = []
    for plant in bench.draw_troubles(count, labels, seed):
        rescored = bench.rescore(plant)
        part = bench.detector.catalogue[plant.trouble.signal].component
        ticked = ticks(bench, plant, rescored, plant.trouble.start.ceil("D") + WEEK)
        is_ticked = part in ticked if plant.trouble.label.startswith("probe") else np.nan
        rows.append(bench.judge_trouble(plant, rescored) | {"is_ticked": is_ticked})
    return pd.DataFrame(rows)


def ticks(bench, plant, rescored, moment):
    """The components that `fleet_health` could call healthy at `moment`, ignoring its other checks, as for stops."""
    rows = bench.indicators(plant, rescored).query("ts <= @moment")
    warned = raise_warnings("", rows, bench.histories[plant.turbine_id]).query("closed_at.isna()")
    latest = rows.drop_duplicates("name", keep="last")
    is_stale = (latest["ts"] < moment - WEEK) & (latest["name"] == latest["signal"])
    doubted = latest[latest["caveat"].notna() | is_stale]
    return set(latest["component"]) - set(doubted["component"]) - set(warned["component"])


def share(flags):
    flags = flags.dropna().astype(bool)
    return f"{flags.mean():.1%}" if len(flags) else ""


def sensor_rows(trials):
    groups = {**dict(list(trials.groupby("trouble", sort=False))), **dict(list(trials.groupby("farm"))), "all": trials}
    for name, rows in groups.items():
        yield {
            "trouble": name,
            "trials": len(rows),
            "no part blamed": share(rows["blamed_parts"] == ""),
            "named within 7 days": share(rows["is_named_in_time"]),
            "ticked after 7 days": share(rows["is_ticked"]),
        }


def beside_a_bad_input(bench, count, seed):
    labels = [label for label, (_, is_input) in KINDS.items() if is_input]
    troubled = bench.draw_troubles(count, labels, seed)
    plants = [replace(plant, size_c=10, trouble=replace(plant.trouble, days=plant.days)) for plant in troubled]
    for name, chosen in [("with a bad input", plants), ("without", [replace(plant, trouble=None) for plant in plants])]:
        trials = farms.outcomes(bench, [(plant, bench.rescore(plant)) for plant in chosen])
        logged = farms.logged(trials)
        yield {"drifts": name, "trials": len(logged), "caught": share(logged["outcome"] == "caught")}


def hot_for_a_week(bench, count, seed):
    sizes = np.random.default_rng(seed).uniform(8, 12, count)
    for name, scale in [("8 to 12 °C too hot", 1), ("as it is", 0)]:
        found = []
        for size, plant in zip(sizes, bench.draw(count, 0, 7, "step", seed), strict=True):
            plant = replace(plant, size_c=size * scale)
            ticked = ticks(bench, plant, bench.rescore(plant), plant.end)
            found += [component in ticked for component in plant.signals]
        yield {"part": name, "trials": len(found), "ticked": f"{sum(found)} ({np.mean(found):.1%})"}


if __name__ == "__main__":
    parser = farms.argument_parser(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=3000)
    parser.add_argument("--trials", type=int, default=12, help="of each kind on each farm")
    parser.add_argument("--details", action="store_true", help="also list the trials that failed")
    arguments = parser.parse_args()
    count, seed = arguments.trials, arguments.seed
    benches = dict(zip(farms.NAMES, map(farms.bench_of, farms.real_fleets(arguments.data)), strict=True))
    if "sensors" in arguments.only:
        trials = pd.concat(sensor_trials(bench, count, seed).assign(farm=name) for name, bench in benches.items())
        farms.show("A bad sensor for 30 days", sensor_rows(trials))
        if arguments.details:
            print(trials[~trials["is_named_in_time"] | (trials["blamed_parts"] != "")].to_string())
    for part, title, rows_of, times in [
        ("beside", "A ramp to 10 °C over 45 days", beside_a_bad_input, 0.5),
        ("ticks", "After a week", hot_for_a_week, 4),
    ]:
        if part in arguments.only:
            rows = (
                {"farm": name, **row}
                for name, bench in benches.items()
                for row in rows_of(bench, int(times * count), seed)
            )
            farms.show(title, rows)
