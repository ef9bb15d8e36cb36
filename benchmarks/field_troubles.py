"""What `fleet_nbm` makes of the troubles of real farms, planted at random in both: bad sensors, heat, and youth."""

from dataclasses import replace

import _nbm_farms as farms
import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_fleet_warnings, raise_warnings
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.scoring import DAYS_PER_YEAR
from wind_assets.farm.time import add_months, month_of, month_range, month_start
from wind_assets.studies._planted_sensors import KINDS

PARTS = ["sensors", "beside", "ticks", "young"]
YOUNG_MONTHS = 4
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
    """The components that `fleet_health` could call healthy then. It has further reasons not to, such as a stop."""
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
    for name, own in [("with a bad input", plants), ("without", [replace(plant, trouble=None) for plant in plants])]:
        trials = farms.outcomes(bench, [(plant, bench.rescore(plant)) for plant in own])
        logged = trials[trials["component"].isin(farms.LOGGED)]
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


def without_windy_days(fleet, end):
    """Before `end`, no day on which the farm reached 60% of its power."""
    power = pd.concat([history.scada["active_power_kw"] for history in fleet])
    daily = power.groupby(power.index.floor("D")).quantile(0.95)
    windy = daily.index[(daily > 0.6 * fleet[0].farm_rated_power_kw) & (daily.index < end)]
    return [replace(history, scada=history.scada[~history.scada.index.floor("D").isin(windy)]) for history in fleet]


def young_cuts(bench, fleet):
    """Each cut's warnings in its first scored months, beside the uncut farm's that were raised in them."""
    uncut = farms.warnings_of(bench, farms.indicators_of(bench))
    first, last = fleet[0].scada.index[[0, -1]]
    for month in month_range(month_of(first), add_months(month_of(last), -2)):
        start, scored, end = (month_start(add_months(month, count)) for count in (0, 1, YOUNG_MONTHS))
        cut = [history.between(start, end) for history in fleet]
        for name, own in [("as it was", cut), ("without its windy days", without_windy_days(cut, scored))]:
            warnings = raise_fleet_warnings("", walk_forward(bench.detector, own), own)
            yield {
                "first month": name,
                "month": month,
                "years": len(fleet) * (min(end, last) - scored).days / DAYS_PER_YEAR,
                "warnings": len(warnings),
                "uncut": uncut["raised_at"].between(scored, end, inclusive="right").sum(),
                "which": "; ".join(
                    f"{w.turbine_id} {w.signal} {w.kind} {w.raised_at:%m-%d}" for w in warnings.itertuples()
                ),
            }


def young_rows(cuts):
    for (farm, name), rows in cuts.groupby(["farm", "first month"]):
        more = (rows["warnings"] - rows["uncut"]) / rows["years"]
        yield {
            "farm": farm,
            "first month": name,
            "cuts": len(rows),
            "warnings": rows["warnings"].sum(),
            "uncut": rows["uncut"].sum(),
            "more per turbine-year": f"{(rows['warnings'] - rows['uncut']).sum() / rows['years'].sum():+.2f}",
            "cuts with over 1.5 more": (more > 1.5).sum(),
            "worst cut": f"{more.max():+.1f}",
        }


if __name__ == "__main__":
    parser = farms.argument_parser(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=3000)
    parser.add_argument("--trials", type=int, default=12, help="of each kind on each farm")
    parser.add_argument("--details", action="store_true", help="also list the trials that failed")
    arguments = parser.parse_args()
    count, seed = arguments.trials, arguments.seed
    fleets = dict(zip(farms.NAMES, farms.real_fleets(arguments.data), strict=True))
    benches = {name: farms.bench_of(fleet) for name, fleet in fleets.items()}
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
    if "young" in arguments.only:
        cuts = pd.concat(
            pd.DataFrame(young_cuts(benches[name], fleet)).assign(farm=name) for name, fleet in fleets.items()
        )
        farms.show(f"Farms cut to {YOUNG_MONTHS} months", young_rows(cuts))
        if arguments.details:
            print(cuts[cuts["warnings"] > cuts["uncut"]].to_string())
