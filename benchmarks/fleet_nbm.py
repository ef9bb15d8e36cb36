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
SEED = 5000
"""The defaults were chosen on other plant dates, but on the same data. So no figure here is from held-out data."""
DRIFTS = {
    "ramp to 10 °C": (10, 45, "ramp"),
    "ramp to 5 °C": (5, 45, "ramp"),
    "ramp to 10 °C, times the load": (10, 45, "load"),
    "exponential to 10 °C": (10, 45, "exponential"),
    "step of 20 °C": (20, 7, "step"),
    "ramp to 10 °C, times the lagged load": (10, 45, "lagged_load"),
}
"""The size in °C, the days and the shape."""
STARTS = {"EDP": (120, 120, 120, 10, 10, 120), "La Haute Borne": (24, 24, 24, 0, 0, 24)}
"""The number of random starts for each of `DRIFTS`, in its order."""


def failure_row(failure, lead_days, indicators):
    days_ahead = (failure.started_at - indicators["ts"]) / pd.Timedelta(days=1)
    is_of_part = (indicators["turbine_id"] == failure.turbine_id) & (indicators["component"] == failure.component)
    timely = indicators[is_of_part & days_ahead.between(MIN_LEAD_DAYS, MAX_LEAD_DAYS)]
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


def planted(name, bench):
    for number, ((drift, shape), starts) in enumerate(zip(DRIFTS.items(), STARTS[name], strict=True)):
        if starts:
            trials = farms.outcomes(bench, farms.plant(bench, starts, *shape, SEED + number))
            logged = farms.logged(trials)
            groups = {"logged": logged, "others": trials.drop(logged.index), **dict(list(logged.groupby("component")))}
            for components, rows in groups.items():
                yield {"farm": name, "drift": drift, "components": components, **summary(rows)}


def slow_and_shared(name, bench):
    """The trials of `wind-assets planted`, on the logged components."""
    counts = {heat.SLOW: 12, heat.SLOW_ON_MOST: 6, heat.SHARED: 16 if name == "EDP" else 8}
    trials = pd.DataFrame(heat.try_heat(bench, counts, SEED))
    for row in heat.heat_rates(farms.logged(trials)).round(3).to_dict("records"):
        yield {"farm": name, **row}


def small_drifts(name, bench):
    """3 °C over 45 days in one gearbox bearing and one stator winding, and nowhere else."""
    random, plants = np.random.default_rng(SEED), []
    for drawn in bench.draw(20, 3, 45, "ramp", SEED + 40):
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
    ramps = farms.plant(edp, 12, *DRIFTS["ramp to 5 °C"], SEED + 10)
    for budget in (0.5, 1, 2, 4, 8):
        detector = farms.variant(false_warnings_per_turbine_year=budget)
        trials = farms.logged(farms.outcomes(edp, ramps, detector))
        yield {
            "budget": budget,
            **farms.headline(edp, farms.warnings_of(edp, farms.indicators_of(edp, detector))),
            "La Haute Borne": farms.warning_rate(lhb, farms.indicators_of(lhb, detector)),
            "ramp to 5 °C": f"{farms.share_caught(trials)} of {len(trials)}",
        }


def each_alone(edp, fleet):
    """The headline figures when each turbine is run alone, with no others to compare it or its sensors with."""
    warnings = [raise_fleet_warnings("", walk_forward(edp.detector, [history]), [history]) for history in fleet]
    yield farms.headline(edp, pd.concat(warnings))


if __name__ == "__main__":
    arguments = farms.argument_parser(__doc__, PARTS).parse_args()
    fleets = farms.real_fleets(arguments.data)
    benches = [farms.bench_of(fleet) for fleet in fleets]
    if "failures" in arguments.only:
        failures(*benches)
    if "planted" in arguments.only:
        pairs = zip(farms.NAMES, benches, strict=True)
        farms.show("Planted drifts", (row for pair in pairs for row in planted(*pair)))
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
