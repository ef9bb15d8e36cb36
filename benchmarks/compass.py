"""Jumps of the nacelle compass, planted on the real farms at random starts, and the findings on the farms as they are.

python benchmarks/compass.py ../shared/data
"""

import time
from dataclasses import dataclass, replace

import pandas as pd
from _nbm_farms import NAMES, argument_parser, real_fleets, show
from performance_and_alarms import bench_of

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.walk_forward import chart_turbine
from wind_assets.farm.directions import DIRECTION, HEADING
from wind_assets.studies._planted_trials import Plant

DAYS, NAMED_WITHIN_DAYS, SEED = 45, 14, 1
SIZES = {"20°": [20, -20], "30° to 180°": [30, -30, 90, 180]}


@dataclass(frozen=True, kw_only=True)
class Jump(Plant):
    degrees: float
    moved: tuple[str, ...]

    def applied_to(self, history):
        scada = super().applied_to(history).scada
        jump = self.degrees * (scada.index >= self.start)
        return replace(history, scada=scada.assign(**{name: (scada[name] + jump) % 360 for name in self.moved}))


def jumped_days(history):
    return history.sensors.loc[history.sensors["finding"] == "jumped", "day"]


def yaw_warnings(bench, plant, scores):
    history = bench.histories[plant.turbine_id]
    indicators = chart_turbine(bench.detector, [scores[month] for month in sorted(scores)], history)
    warnings = raise_warnings("", indicators, history, bench.config)
    return (warnings["component"].eq("yaw") & warnings["raised_at"].between(plant.start, plant.end)).sum()


def trial(bench, drawn, degrees, moved):
    plant = Jump(**vars(drawn) | {"signals": {}}, degrees=degrees, moved=moved)
    named, anyway = jumped_days(bench.planted(plant)), jumped_days(bench.histories[plant.turbine_id])
    untouched = bench.compared(plant.turbine_id)
    return {
        "days": (named[~named.isin(anyway) & (named >= plant.start)].min() - plant.start) / pd.Timedelta(days=1) + 1,
        "warned": yaw_warnings(bench, plant, untouched | bench.rescore(plant)) > yaw_warnings(bench, plant, untouched),
    }


def planted(name, bench, count):
    """Yield results by size of jump. In half of the trials the wind direction jumps too, as if compass-derived."""
    for label, sizes in SIZES.items():
        trials = pd.DataFrame(
            trial(bench, drawn, sizes[number // 2 % len(sizes)], (HEADING, DIRECTION)[: 1 + number % 2])
            for number, drawn in enumerate(bench.draw(count, 0, DAYS, "step", SEED + len(sizes)))
        )
        yield {
            "farm": name,
            "jump": label,
            f"named within {NAMED_WITHIN_DAYS} days": f"{(trials['days'] <= NAMED_WITHIN_DAYS).sum()} of {count}",
            "median days": f"{trials['days'].median():.0f}",
            f"yaw warnings in {DAYS} days": trials["warned"].sum(),
        }


def untouched(name, bench):
    findings = pd.concat(history.sensors for history in bench.histories.values()).query("finding == 'jumped'")
    spells = findings.groupby(["turbine_id", "since"])["deviation"].first()
    days = sum(history.scada.index.floor("D").nunique() for history in bench.histories.values())
    found = "; ".join(f"{turbine} {since:%Y-%m-%d} {size:.0f}°" for (turbine, since), size in spells.items())
    return {"farm": name, "turbine-years": f"{days / 365:.1f}", "jumps named": found or "none"}


def main():
    parser = argument_parser(__doc__, ["planted"])
    parser.add_argument("--trials", type=int, default=8)
    arguments = parser.parse_args()
    benches = dict(zip(NAMES, map(bench_of, real_fleets(arguments.data)), strict=True))
    show("The farms as they are", (untouched(*farm) for farm in benches.items()))
    show("Planted jumps", (row for farm in benches.items() for row in planted(*farm, arguments.trials)))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
