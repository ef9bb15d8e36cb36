"""alarm_hybrid on a simulated fleet large enough for its statistics: the paper's protocol, or walk-forward."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.alarm_hybrid.ranking import rank_farm
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import beretta
from wind_assets.studies.contract import StudyInput

CONFIG = FarmConfig(profile="simulated", simulated=True)
DAYS = 364


def scenario_of(turbines: int, seed: int) -> Scenario:
    """Two turbines in three fail in the last 30% of the year. Half of those faults raise no alarm."""
    random = np.random.default_rng(seed)
    components = make_detector("alarm_hybrid").settings.components
    names = Scenario(turbines).turbine_ids
    faults = [
        Fault(
            name,
            components[number % len(components)],
            start_day=random.uniform(260, 310),
            days=random.uniform(30, 50),
            size_c=random.uniform(8, 25),
            has_alarms=number % 2 == 0,
        )
        for number, name in enumerate(names[: 2 * turbines // 3])
    ]
    return Scenario(turbines, days=DAYS, seed=seed, faults=tuple(faults))


def report_walk_forward(scenario: Scenario, fleet: list) -> dict:
    detector = make_detector("alarm_hybrid", CONFIG)
    indicators = walk_forward(detector, fleet)
    warnings = pd.concat(
        raise_warnings(detector.name, indicators[indicators["turbine_id"] == history.turbine_id], history, CONFIG)
        for history in fleet
    ).reset_index(drop=True)
    is_true, outcomes = pd.Series(False, warnings.index), []
    for fault in scenario.faults:
        hits = (warnings["turbine_id"] == fault.turbine) & (warnings["component"] == fault.component)
        hits &= warnings["raised_at"].between(scenario.moment(fault.start_day), scenario.moment(fault.failure_day))
        is_true |= hits
        outcomes.append({"has_alarms": fault.has_alarms, "is_warned": hits.any()})
    print(pd.DataFrame(outcomes).groupby("has_alarms")["is_warned"].agg(faults="size", warned_before_failure="sum"))
    years = indicators.groupby("turbine_id")["ts"].nunique().sum() * 7 / 365.25
    print(f"{(~is_true).sum()} other warnings in {years:.1f} turbine-years")
    as_of = scenario.moment(np.median([fault.failure_day for fault in scenario.faults]))
    print(rank_farm(indicators, as_of).head(10).to_string(index=False))
    return detector.figures(indicators[indicators["ts"] <= as_of], {})


def report_protocol(fleet: list) -> dict:
    result = beretta.run(StudyInput(fleet, CONFIG))
    for name in ("results", "results_at_best_cutoff", "ranking"):
        print(name, result.tables[name].head(25).round(2).to_string(index=False), "", sep="\n")
    print(*result.notes, sep="\n")
    return result.figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turbines", type=int, default=24)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--walk-forward", action="store_true")
    parser.add_argument("--plots", type=Path, help="an HTML file to write the plots to")
    arguments = parser.parse_args()
    scenario = scenario_of(arguments.turbines, arguments.seed)
    with TemporaryDirectory() as folder:
        write_farm(scenario, folder)
        fleet = load_fleet(folder, CONFIG)
    print(f"Simulated: {scenario.turbines} turbines, {scenario.days} days, {len(scenario.faults)} faults")
    figures = report_walk_forward(scenario, fleet) if arguments.walk_forward else report_protocol(fleet)
    if arguments.plots:
        parts = [plot.to_html(full_html=False, include_plotlyjs=not at) for at, plot in enumerate(figures.values())]
        arguments.plots.write_text('<meta charset="utf-8">' + "".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
