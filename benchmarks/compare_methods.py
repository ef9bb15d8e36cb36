"""Every method on EDP, walk-forward: real failures, false warnings, CPU time, and the five kinds of planted fault.

    python benchmarks/compare_methods.py
    python benchmarks/compare_methods.py --methods mtgcae --faults spreading_heat --seed 1 --settings "neighbours = 0"

Every method meets the same plants. Choose settings with another seed than the 0 that the docs report.
"""

import argparse
import time
import tomllib
from dataclasses import replace

import pandas as pd
from _nbm_farms import EDP_END, EDP_START, LOGGED, indicators_of, judged_years
from threadpoolctl import threadpool_limits

from wind_assets.detectors.registry import METHODS, make_detector
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.evaluation.scoring import Judgement, Scope
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import corrective
from wind_assets.sensors.health import check_fleet
from wind_assets.studies._planted_patterns import (
    PATTERNS,
    draw_patterns,
    pattern_rates,
    try_patterns,
    untouched_warnings,
)
from wind_assets.studies._planted_trials import Bench


def report_untouched(bench):
    orders = corrective(pd.concat(history.work_orders for history in bench.histories.values()))
    scope = Scope(tuple(bench.histories), LOGGED, EDP_START, EDP_END)
    years = judged_years(indicators_of(bench), scope)
    warnings = untouched_warnings(bench)
    judgement = Judgement.of(warnings, orders, replace(scope, judged_years=years))
    figures = judgement.figures()
    print(
        f"{bench.detector.name}: {figures['anticipated']} of {figures['failures']} anticipated, "
        f"{figures['anticipated_by_chance']:.1f} by chance, p {figures['p_value']:.3f}"
    )
    for failure in judgement.failures[judgement.first_warning >= 0].itertuples():
        print(f"  anticipated {failure.turbine_id} {failure.component} {failure.started_at:%Y-%m-%d}")
    print(
        f"  per turbine-year, in {years:.1f} judged: {figures['false_per_turbine_year']:.2f} false, "
        f"{figures['other_per_turbine_year']:.2f} other"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--faults", nargs="*", choices=PATTERNS, default=PATTERNS)
    parser.add_argument("--settings", nargs="+", default=[], help="lines for each method's table in farm.toml")
    parser.add_argument("--trials", type=int, default=20, help="for each method and fault")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    settings = tomllib.loads("\n".join(arguments.settings))
    config = FarmConfig(profile="edp", method=dict.fromkeys(arguments.methods, settings))
    fleet = load_fleet(arguments.data, config)
    import torch  # its import is no method's cost

    torch.set_num_threads(1)
    with threadpool_limits(1):
        began = time.process_time()
        checked = check_fleet(fleet, config.catalogue)
        checking = time.process_time() - began
        plants = [
            plant
            for kind in arguments.faults
            for plant in draw_patterns(checked, config.catalogue, kind, arguments.trials, arguments.seed)
        ]
        for method in arguments.methods:
            began = time.process_time()
            bench = Bench(make_detector(method, config), fleet, config)
            seconds = time.process_time() - began - checking
            report_untouched(bench)
            print(f"  {seconds:.0f} s of CPU to fit and score the untouched farm", flush=True)
            if plants:
                print(pattern_rates(pd.DataFrame(try_patterns(bench, plants))).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
