"""The figures of `fleet_nbm` with its defaults: real failures, planted drifts, the budget, other farms, and speed."""

import time
from dataclasses import replace
from tempfile import TemporaryDirectory

import _nbm_farms as farms
import numpy as np
import pandas as pd

from wind_assets.detectors.walk_forward import chart_fleet, score_turbine
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.evaluation.scoring import MAX_LEAD_DAYS, MIN_LEAD_DAYS
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import add_months, month_of, month_start
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Scenario
from wind_assets.studies._planted_trials import Bench

PARTS = ["failures", "planted", "budget", "farms", "speed"]
SEED = 1000
"""Other dates than the defaults were chosen on, but the same series: no figure here is held out."""


def bench_of(fleet):
    return Bench(farms.variant(), fleet, FarmConfig())


def failure_row(failure, lead_days, indicators):
    days_ahead = (failure.started_at - indicators["ts"]) / pd.Timedelta(days=1)
    is_own = (indicators["turbine_id"] == failure.turbine_id) & (indicators["component"] == failure.component)
    timely = indicators[is_own & days_ahead.between(MIN_LEAD_DAYS, MAX_LEAD_DAYS)]
    return {
        "date": f"{failure.started_at:%Y-%m-%d}",
        "turbine": failure.turbine_id,
        "component": failure.component,
        "outcome": "missed" if np.isnan(lead_days) else f"**caught**, {int(lead_days)} days ahead",
        "peak": f"{(timely['value'] / timely['threshold']).max():.2f}",
    }


def failures(edp):
    indicators = farms.indicators_of(edp)
    warnings = farms.warnings_of(edp, indicators)
    periods = {"all": farms.EDP_START, "complete months": farms.EDP_COMPLETE}
    farms.show("EDP", ({"period": name, **farms.headline(edp, warnings, start)} for name, start in periods.items()))
    judgement = farms.judge(edp, warnings)
    outcomes = zip(judgement.failures.itertuples(), judgement.lead_days, strict=True)
    farms.show("Each failure", (failure_row(failure, lead_days, indicators) for failure, lead_days in outcomes))
    for verdict, warning in zip(judgement.verdicts, judgement.warnings.itertuples(), strict=True):
        print(f"{warning.raised_at:%Y-%m-%d} {verdict} ({warning.kind}) {warning.summary}")


def summary(trials):
    caught = trials["outcome"] == "caught"
    return {
        "trials": len(trials),
        "caught": f"{caught.mean():.1%}",
        "masked": f"{(trials['outcome'] == 'masked').mean():.1%}",
        "median lead, days": f"{trials['lead_days'].median():.0f}",
    }


def planted(edp, lhb):
    ramps = farms.outcomes(edp, farms.plant(edp, 200, 10, 45, "ramp", SEED))
    logged = ramps[ramps["component"].isin(farms.LOGGED)]
    groups = {
        "EDP, the five logged components": logged,
        **{f"- in {sensors} of a component's sensors": rows for sensors, rows in logged.groupby("sensors")},
        "- starting in the complete months": logged[logged["start"] >= farms.EDP_COMPLETE],
        **{f"- {component}": rows for component, rows in logged.groupby("component")},
        "EDP, other components": ramps.drop(logged.index),
        "La Haute Borne, all components": farms.outcomes(lhb, farms.plant(lhb, 40, 10, 45, "ramp", SEED)),
    }
    farms.show("10 °C over 45 days", ({"where": name, **summary(rows)} for name, rows in groups.items()))
    others = [
        (5, 45, "ramp"),
        (15, 45, "ramp"),
        (10, 120, "ramp"),
        (10, 45, "exponential"),
        (10, 45, "load"),
        (20, 7, "step"),
    ]
    rows = []
    for number, (size, days, shape) in enumerate(others, start=1):
        trials = farms.outcomes(edp, farms.plant(edp, 32, size, days, shape, SEED + number))
        rows.append(
            {"drift": f"{shape}, {size} °C, {days} days", **summary(trials[trials["component"].isin(farms.LOGGED)])}
        )
    farms.show("Other drifts, on EDP's logged components", rows)


def budgets(edp, lhb):
    ramps = farms.plant(edp, 32, 10, 45, "ramp", SEED + 10)
    for budget in (0.5, 1, 2, 4, 8, 12):
        detector = farms.variant(false_warnings_per_turbine_year=budget)
        trials = farms.outcomes(edp, ramps, detector)
        yield {
            "budget": budget,
            **farms.headline(edp, farms.warnings_of(edp, farms.indicators_of(edp, detector))),
            "La Haute Borne": farms.warning_rate(lhb, farms.indicators_of(lhb, detector)),
            "planted": farms.share_caught(trials[trials["component"].isin(farms.LOGGED)]),
        }


def simulated(turbines, start, days):
    with TemporaryDirectory() as folder:
        write_farm(Scenario(turbines=turbines, start=start, days=days, seed=SEED), folder)
        return load_fleet(folder, FarmConfig(profile="simulated", simulated=True))


def other_farms(edp, lhb):
    """A farm is young if a drift starts right after its first two months."""
    for name, bench in [("EDP", edp), ("La Haute Borne", lhb)]:
        alone = farms.variant(use_peers=False)
        trials = farms.outcomes(bench, farms.plant(bench, 32, 10, 45, "ramp", SEED + 20), alone)
        indicators = farms.indicators_of(bench, alone)
        if bench is edp:
            trials = trials[trials["component"].isin(farms.LOGGED)]
            rate = str(farms.headline(edp, farms.warnings_of(edp, indicators)))
        else:
            rate = farms.warning_rate(bench, indicators)
        yield {"farm": f"{name}, each turbine alone", "warnings": rate, **summary(trials)}
    young = {
        f"simulated, 25 turbines, from {start}": simulated(25, start, 107) for start in ("2024-03-01", "2024-09-01")
    }
    young["La Haute Borne"] = list(lhb.histories.values())
    for start in map(pd.Timestamp, ["2016-03-01", "2016-12-01", "2017-06-01"]):
        span = (start, start + pd.Timedelta(days=107))
        young[f"EDP cut to start on {start:%Y-%m-%d}"] = [history.between(*span) for history in edp.histories.values()]
    for name, fleet in young.items():
        bench = bench_of(fleet)
        start = month_start(add_months(month_of(fleet[0].scada.index[0]), 2))
        plants = [replace(drawn, start=start) for drawn in bench.draw(16, 10, 45, "ramp", SEED + 30)]
        trials = farms.outcomes(bench, [(drawn, bench.rescore(drawn)) for drawn in plants])
        yield {"farm": name, "warnings": farms.warning_rate(bench, farms.indicators_of(bench)), **summary(trials)}


def speed(edp_fleet):
    detector = farms.variant()
    score_turbine(detector, simulated(1, "2024-01-01", 40)[0])  # pays for the imports
    fleets = {
        "EDP": edp_fleet,
        **{f"simulated, {count} turbines": simulated(count, "2024-01-01", 182) for count in (4, 40)},
    }
    for name, fleet in fleets.items():
        started = time.process_time()
        scores = {history.turbine_id: score_turbine(detector, history) for history in fleet}
        chart_fleet(detector, scores, {history.turbine_id: history for history in fleet})
        seconds, months = time.process_time() - started, sum(map(len, scores.values()))
        yield {"farm": name, "turbine-months scored": months, "CPU seconds for each": f"{seconds / months:.3f}"}


if __name__ == "__main__":
    arguments = farms.argument_parser(__doc__, PARTS).parse_args()
    fleets = farms.real_fleets(arguments.data)
    benches = [] if arguments.only == ["speed"] else [bench_of(fleet) for fleet in fleets]
    if "failures" in arguments.only:
        failures(benches[0])
    if "planted" in arguments.only:
        planted(*benches)
    if "budget" in arguments.only:
        farms.show("The budget", budgets(*benches))
    if "farms" in arguments.only:
        farms.show("Other farms", other_farms(*benches))
    if "speed" in arguments.only:
        farms.show("Fit, score, compare and chart", speed(fleets[0]))
