"""Lost power, drifting anemometers, pitch and yaw faults and recurring alarms, planted on the real farms.

A simulated farm stands in for the signals that neither has.

python benchmarks/performance_and_alarms.py ../shared/data
"""

import time
from itertools import groupby
from operator import itemgetter
from tempfile import TemporaryDirectory

import pandas as pd
from _nbm_farms import LOGGED, NAMES, argument_parser, indicators_of, real_fleets, show, variant, warnings_of

from wind_assets.evaluation.fleet import load_fleet
from wind_assets.evaluation.scoring import DAYS_PER_YEAR
from wind_assets.farm.config import FarmConfig
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Scenario
from wind_assets.studies._planted_trials import Bench
from wind_assets.studies._planted_wear import WITHIN_DAYS, try_wear

RULES = (":performance", ":alarms")
SEED = 1
COUNTS = {
    "blades catch 8% less": 24,
    "8% lost behind the rotor": 8,
    "blades catch 5% less": 8,
    "blades catch 3% less": 8,
    "anemometer 5% high": 24,
    "anemometer 5% low": 8,
    "pitch 2° off": 4,
    "rotor 5% slow": 8,
    "vane 8° off": 8,
    "nacelle 15° out of the wind": 4,
    "a daily alarm": 8,
    "an alarm every third day": 8,
}
SIMULATED = {"one blade 1.5° off": 8, "oil pressure falls by 30%": 8, "vibration rises by 50%": 8}


def untouched(name, bench):
    indicators = indicators_of(bench)
    of_rules = indicators[indicators["name"].str.endswith(RULES)]
    warnings = warnings_of(bench, of_rules)
    times = indicators.groupby("turbine_id")["ts"]
    return {
        "farm": name,
        "turbine-years": f"{((times.max() - times.min()).dt.days + 1).sum() / DAYS_PER_YEAR:.1f}",
        "warnings": len(warnings),
        "on the five logged components": warnings["component"].isin(LOGGED).sum(),
        "highest share of a limit": f"{(of_rules['value'] / of_rules['threshold']).max():.2f}",
    }


def planted(bench, faults):
    outcomes = try_wear(bench, {fault: (COUNTS | SIMULATED)[fault] for fault in faults}, SEED)
    for fault, of_fault in groupby(outcomes, itemgetter("fault")):
        trials = pd.DataFrame(of_fault)
        others = trials.loc[trials["also_taken_for"] != "", "also_taken_for"].value_counts()
        yield {
            "fault": fault,
            "caught": f"{(trials['outcome'] == 'caught').sum()} of {len(trials)}",
            "median days": f"{trials['days_until_warned'].dropna().median():.0f}",
            "also taken for": "; ".join(f"{verdict} ({count})" for verdict, count in others.items()),
        }


def bench_of(fleet):
    """A bench without the temperature rules, which would double the run time."""
    detector = variant(rules=("performance", "alarms", "sensor", "condition"))
    detector._rules = {name: detector._rules[name] for name in detector.settings.rules}
    return Bench(detector, fleet, FarmConfig(rated_power_kw=fleet[0].farm_rated_power_kw))


def simulated_fleet():
    with TemporaryDirectory() as folder:
        write_farm(Scenario(turbines=4, days=240, has_extra_signals=True), folder)
        return load_fleet(folder, FarmConfig(profile="simulated", simulated=True))


def main():
    arguments = argument_parser(__doc__, [*COUNTS, *SIMULATED]).parse_args()
    benches = dict(zip(NAMES, map(bench_of, real_fleets(arguments.data)), strict=True))
    show("The two rules on the farms as they are", (untouched(*farm) for farm in benches.items()))
    for name, bench in (benches | {"Simulated": bench_of(simulated_fleet())}).items():
        if faults := [fault for fault in arguments.only if (fault in SIMULATED) == (name == "Simulated")]:
            show(f"{name}: the right warning within {WITHIN_DAYS} days", planted(bench, faults))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
