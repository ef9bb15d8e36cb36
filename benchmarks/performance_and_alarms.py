"""Lost power, drifting anemometers, pitch and yaw faults and recurring alarms, planted on the real farms.

python benchmarks/performance_and_alarms.py ../shared/data
"""

import time

import pandas as pd
from _nbm_farms import LOGGED, NAMES, argument_parser, bench_of, indicators_of, real_fleets, show, warnings_of

from wind_assets.evaluation.scoring import DAYS_PER_YEAR
from wind_assets.studies._planted_wear import TRIALS, WITHIN_DAYS, try_wear, wear_rates

RULES = (":performance", ":alarms")
SEED = 1
COUNTS = {
    "blades catch 8% less": 32,
    "8% lost behind the rotor": 12,
    "blades catch 5% less": 12,
    "blades catch 3% less": 12,
    "anemometer 5% high": 12,
    "anemometer 5% low": 8,
    "pitch 2° off": 4,
    "rotor 5% slow": 4,
    "vane 8° off": 4,
    "nacelle 15° out of the wind": 8,
    "a daily alarm": 8,
    "an alarm every third day": 8,
}


def untouched(name, bench):
    indicators = indicators_of(bench)
    own = indicators[indicators["name"].str.endswith(RULES)]
    warnings = warnings_of(bench, own)
    times = indicators.groupby("turbine_id")["ts"]
    return {
        "farm": name,
        "turbine-years": f"{((times.max() - times.min()).dt.days + 1).sum() / DAYS_PER_YEAR:.1f}",
        "warnings": len(warnings),
        "on the five logged components": warnings["component"].isin(LOGGED).sum(),
        "highest share of a limit": f"{(own['value'] / own['threshold']).max():.2f}",
    }


def planted(bench, faults):
    for fault in faults:
        if trials := [{"fault": fault} | row for row in try_wear(bench, TRIALS[fault], COUNTS[fault], SEED)]:
            (rates,) = wear_rates(pd.DataFrame(trials)).itertuples()
            others = pd.Series([trial["also_taken_for"] for trial in trials if trial["also_taken_for"]]).value_counts()
            yield {
                "fault": fault,
                "caught": f"{round(rates.share_caught * rates.trials)} of {rates.trials}",
                "median days": f"{rates.median_days_until_warned:.0f}",
                "also taken for": "; ".join(f"{verdict} ({count})" for verdict, count in others.items()),
            }


def main():
    arguments = argument_parser(__doc__, list(COUNTS)).parse_args()
    benches = dict(zip(NAMES, map(bench_of, real_fleets(arguments.data)), strict=True))
    show("The two rules on the farms as they are", (untouched(*farm) for farm in benches.items()))
    for name, bench in benches.items():
        show(f"{name}: the right warning within {WITHIN_DAYS} days", planted(bench, arguments.only))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
