"""The figures of `fleet_nbm` with its defaults: real failures, planted drifts, the budget, and lone turbines."""

from dataclasses import replace

import _nbm_farms as farms
import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.scoring import GRACE_DAYS, MAX_LEAD_DAYS, MIN_LEAD_DAYS
from wind_assets.studies import _planted_heat as heat

PARTS = ["failures", "planted", "slow", "small", "budget", "alone"]
SEED = 1000
"""Other dates than the defaults were chosen on, but the same series: no figure here is held out."""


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


def failures(edp, lhb):
    indicators = farms.indicators_of(edp)
    warnings = farms.warnings_of(edp, indicators)
    periods = {"all": farms.EDP_START, "complete months": farms.EDP_COMPLETE}
    farms.show("EDP", ({"period": name, **farms.headline(edp, warnings, start)} for name, start in periods.items()))
    judgement = farms.judge(edp, warnings)
    outcomes = zip(judgement.failures.itertuples(), judgement.lead_days, strict=True)
    farms.show("Each failure", (failure_row(failure, lead_days, indicators) for failure, lead_days in outcomes))
    for verdict, warning in zip(judgement.verdicts, judgement.warnings.itertuples(), strict=True):
        print(f"{warning.raised_at:%Y-%m-%d} {verdict} ({warning.kind}) {warning.summary}")
    orders = pd.concat(history.work_orders for history in edp.histories.values())
    blind = orders.assign(raised_at=orders["started_at"] + pd.Timedelta(days=GRACE_DAYS + 1))
    farms.show("A warning after each work order, from no data at all", [farms.headline(edp, blind)])
    print("\nLa Haute Borne:", farms.warning_rate(lhb, indicators := farms.indicators_of(lhb)))
    print(*farms.warnings_of(lhb, indicators)["summary"], sep="\n")


def summary(trials):
    caught = trials["outcome"] == "caught"
    return {
        "trials": len(trials),
        "caught": f"{caught.mean():.1%}",
        "masked": f"{(trials['outcome'] == 'masked').mean():.1%}",
        "caught of the rest": f"{caught[trials['outcome'] != 'masked'].mean():.1%}",
        "open at the end": f"{trials['is_open_at_end'].mean():.1%}",
        "median lead, days": f"{trials['lead_days'].median():.0f}",
    }


def planted(edp, lhb):
    ramps = farms.outcomes(edp, farms.plant(edp, 120, 10, 45, "ramp", SEED))
    logged = ramps[ramps["component"].isin(farms.LOGGED)]
    groups = {
        "EDP, the five logged components": logged,
        **{f"- {component}": rows for component, rows in logged.groupby("component")},
        "EDP, other components": ramps.drop(logged.index),
        "La Haute Borne, all components": farms.outcomes(lhb, farms.plant(lhb, 24, 10, 45, "ramp", SEED)),
    }
    farms.show("10 °C over 45 days", ({"where": name, **summary(rows)} for name, rows in groups.items()))
    others = [(72, 5, 45, "ramp"), (16, 10, 45, "exponential"), (72, 10, 45, "load"), (16, 20, 7, "step")]
    rows = []
    for number, (count, size, days, shape) in enumerate(others, start=1):
        trials = farms.outcomes(edp, farms.plant(edp, count, size, days, shape, SEED + number))
        rows.append(
            {"drift": f"{shape}, {size} °C, {days} days", **summary(trials[trials["component"].isin(farms.LOGGED)])}
        )
    farms.show("Other drifts, on EDP's logged components", rows)


def slow_and_shared(name, bench):
    """The trials of `wind-assets planted`, on the logged components."""
    counts = {heat.SLOW: 24, heat.SLOW_ON_MOST: 12, heat.SHARED: 24, heat.LOAD: 0 if name == "EDP" else 48}
    trials = pd.DataFrame(heat.try_heat(bench, counts, SEED))
    for row in heat.heat_rates(trials[trials["component"].isin(farms.LOGGED)]).round(3).to_dict("records"):
        yield {"farm": name, **row}


def small_drifts(name, bench):
    """3 °C over 45 days in one gearbox bearing and one stator winding, and nowhere else."""
    random, plants = np.random.default_rng(SEED), []
    for drawn in bench.draw(60, 3, 45, "ramp", SEED + 40):
        watched = bench.histories[drawn.turbine_id].signals
        signals = {
            component: (str(random.choice([name for name in watched if name.startswith(stem)])),)
            for component, stem in [("gearbox", "gearbox_bearing"), ("generator", "generator_stator")]
            if component in drawn.signals
        }
        plants.append(replace(drawn, sensors="one", signals=signals))
    for component, rows in farms.outcomes(bench, [(one, bench.rescore(one)) for one in plants]).groupby("component"):
        yield {"farm": name, "component": component, **summary(rows)}


def budgets(edp, lhb):
    ramps = farms.plant(edp, 16, 10, 45, "ramp", SEED + 10)
    for budget in (0.5, 1, 2, 4, 8):
        detector = farms.variant(false_warnings_per_turbine_year=budget)
        trials = farms.outcomes(edp, ramps, detector)
        yield {
            "budget": budget,
            **farms.headline(edp, farms.warnings_of(edp, farms.indicators_of(edp, detector))),
            "La Haute Borne": farms.warning_rate(lhb, farms.indicators_of(lhb, detector)),
            "planted": farms.share_caught(trials[trials["component"].isin(farms.LOGGED)]),
        }


def each_alone(edp, fleet):
    """Without peers, and without neighbours to check its sensors against."""
    warnings = [raise_fleet_warnings("", walk_forward(edp.detector, [history]), [history]) for history in fleet]
    yield farms.headline(edp, pd.concat(warnings))


if __name__ == "__main__":
    arguments = farms.argument_parser(__doc__, PARTS).parse_args()
    fleets = farms.real_fleets(arguments.data)
    benches = [farms.bench_of(fleet) for fleet in fleets]
    if "failures" in arguments.only:
        failures(*benches)
    if "planted" in arguments.only:
        planted(*benches)
    if "slow" in arguments.only:
        pairs = zip(farms.NAMES, benches, strict=True)
        farms.show("Slow and shared faults", (row for pair in pairs for row in slow_and_shared(*pair)))
    if "small" in arguments.only:
        farms.show(
            "Small drifts", (row for pair in zip(farms.NAMES, benches, strict=True) for row in small_drifts(*pair))
        )
    if "budget" in arguments.only:
        farms.show("The budget", budgets(*benches))
    if "alone" in arguments.only:
        farms.show("EDP, each turbine alone", each_alone(benches[0], fleets[0]))
