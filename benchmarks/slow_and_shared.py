"""Faults that grow for months, and faults that most turbines share, with and without the rules made for them."""

import _nbm_farms as farms
import numpy as np
import pandas as pd

PARTS = ["slow", "shared"]
SLOW_LEAD_DAYS = 60


def slow_plants(bench, count, seed, turbines):
    """Ramps to 8 to 10 °C over 6 to 12 months, each on that many turbines."""
    random = np.random.default_rng(seed)
    for number in range(count):
        size_c, days = random.uniform(8, 10), int(random.integers(180, 366))
        plant = bench.draw(2, size_c, days, "ramp", int(random.integers(2**32)))[number % 2]
        others = random.permutation([name for name in bench.histories if name != plant.turbine_id])
        yield bench.on_turbines(plant, [plant.turbine_id, *map(str, others[: turbines - 1])])


def shared_plants(bench, count, seed):
    for plant in bench.draw(count, 12, 45, "ramp", seed):
        yield bench.on_turbines(plant, bench.histories)


def rescored(bench, groups):
    return [pair for plants in groups for pair in zip(plants, bench.rescore_together(plants), strict=True)]


def row(fault, bench, planted, lead_days):
    """A trial is one turbine and component. On EDP, only the components that its logbook records."""
    earlier = farms.variant(rules=[name for name in bench.detector.settings.rules if name not in PARTS])
    trials, without = (farms.outcomes(bench, planted, detector) for detector in (None, earlier))
    trials, without = (rows[rows["component"].isin(farms.LOGGED)] for rows in (trials, without))
    is_caught = trials["lead_days"] >= lead_days
    by_component = is_caught.groupby(trials["component"]).mean()
    return {
        "fault": fault,
        "trials": len(trials),
        "caught": f"{is_caught.mean():.0%}",
        "masked": f"{(trials['outcome'] == 'masked').mean():.0%}",
        "without the two rules": f"{(without['lead_days'] >= lead_days).mean():.0%}",
        "worst component": f"{by_component.idxmin()}, {by_component.min():.0%}",
    }


def rows(arguments):
    count, seed = arguments.plants, arguments.seed
    benches = dict(zip(farms.NAMES, map(farms.bench_of, farms.real_fleets(arguments.data)), strict=True))
    if "slow" in arguments.only:  # La Haute Borne is too short
        for turbines, times in [(1, 2), (3, 1)]:
            planted = rescored(benches["EDP"], slow_plants(benches["EDP"], times * count, seed + turbines, turbines))
            yield row(f"EDP, slow, on {turbines} of 4 turbines", benches["EDP"], planted, SLOW_LEAD_DAYS)
    if "shared" in arguments.only:
        for name, bench in benches.items():
            planted = rescored(bench, shared_plants(bench, count, seed))
            yield row(f"{name}, 12 °C in 45 days on all", bench, planted, 2)
            if name == "EDP":
                year_two = min(history.scada.index[0] for history in bench.histories.values()) + pd.DateOffset(years=1)
                yield row("- after the first year", bench, [pair for pair in planted if pair[0].start >= year_two], 2)


if __name__ == "__main__":
    parser = farms.argument_parser(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=4000)
    parser.add_argument("--plants", type=int, default=12)
    farms.show("Slow and shared faults", rows(parser.parse_args()))
