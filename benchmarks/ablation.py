"""What each part of `fleet_nbm` is worth on EDP."""

import _nbm_farms as farms
import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.farm.config import FarmConfig
from wind_assets.studies._planted_trials import Bench

PARTS = ["chart", "fit"]
PLANTS = {
    "ramp 10": (10, 10, 45, "ramp"),
    "ramp 3": (10, 3, 45, "ramp"),
    "load 10": (10, 10, 45, "load"),
    "step 20": (10, 20, 7, "step"),
}
"""The number of plants, their size in °C, their days and their shape. Every variant is tested on the same plants."""
LASTING = (8, 15, 150, "step")
SEED = 2000
HEAT_RULES = (
    "drift",
    "persistent",
    "load",
    "load_slope",
    "load_step",
    "sisters",
    "sisters_load",
    "sudden",
    "coolest",
    "neighbours",
)


class LearningHotSpells(Fit):
    def _hot_spells(self, residuals):
        return np.zeros(residuals.shape, bool)


def chart_variants():
    rules = farms.variant().settings.rules
    yield "defaults", farms.variant()
    yield "no peers, same floor", farms.variant({"floor_without_peers_c": 0}, use_peers=False)
    for rule in HEAT_RULES:
        yield f"no `{rule}` rule", farms.variant(rules=[other for other in rules if other != rule])
    yield "`drift` on one day, not 6 of 9", farms.variant(changed={"drift": {"window": Window(1, 1)}})
    yield "limits ignore scatter", farms.variant(changed={name: {"sigmas": 0} for name in HEAT_RULES})
    yield "limits ignore the standard error", farms.variant({"standard_errors": 0})


def measure(name, bench, rescored, detector=None):
    warnings = farms.warnings_of(bench, farms.indicators_of(bench, detector))
    shares = {
        kind: farms.share_caught(farms.logged(farms.outcomes(bench, trials, detector)))
        for kind, trials in rescored.items()
    }
    return {"variant": name, **farms.headline(bench, warnings), **shares}


def lasting_rows(default, fleet):
    learning = Bench(farms.variant(fit_type=LearningHotSpells), fleet, FarmConfig())
    for name, bench in {"defaults": default, "hot spells learnt": learning}.items():
        trials = farms.logged(farms.outcomes(bench, farms.plant(bench, *LASTING, SEED)))
        yield {"variant": name, "trials": len(trials), "still open": f"{trials['is_open_at_end'].mean():.0%}"}


if __name__ == "__main__":
    arguments = farms.argument_parser(__doc__, PARTS).parse_args()
    edp = farms.real_fleets(arguments.data)[0]
    defaults = farms.bench_of(edp)
    if "chart" in arguments.only:
        drawn = {
            kind: farms.plant(defaults, *reader_config, SEED + number)
            for number, (kind, reader_config) in enumerate(PLANTS.items())
        }
        farms.show("The chart", (measure(name, defaults, drawn, detector) for name, detector in chart_variants()))
    if "fit" in arguments.only:
        farms.show("A step of 15 °C that lasts 150 days", lasting_rows(defaults, edp))
