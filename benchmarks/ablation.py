"""What each part of `fleet_nbm` is worth on EDP, and what the ideas that it leaves out would add."""

from pathlib import Path

import _nbm_farms as farms
import _nbm_leads as leads
import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._chart import Design
from wind_assets.detectors.fleet_nbm._fit import Fit
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.config import FarmConfig
from wind_assets.studies._planted_trials import Bench

PARTS = ["chart", "fit", "leads", "models"]
PLANTS = {
    "ramp 10": (24, 10, 45, "ramp"),
    "ramp 4": (16, 4, 45, "ramp"),
    "load 10": (12, 10, 45, "load"),
    "step 20": (12, 20, 7, "step"),
}
"""How many, °C, days and shape. Every variant meets the same plants."""
LASTING = (10, 15, 150, "step")
SEED = 2000
ALARM_LOG_START = pd.Timestamp("2017-09-01")


class WithoutLevels(Fit):
    def _levels(self, normal, repaired):
        return np.zeros((2, len(self.signals)))


class WithoutRelearning(Fit):
    def _levels(self, normal, repaired):
        return super()._levels(normal, repaired._replace(hours=0 * repaired.hours))


class LearningHotSpells(Fit):
    def _hot_spells(self, residuals):
        return np.zeros(residuals.shape, bool)


class SeekingSpellsWithAPlainFit(Fit):
    def _regress(self, is_learnt, within_blocks=False):
        return super()._regress(is_learnt)


def chart_variants():
    rules, design = FleetNbmSettings().rules, Design()
    yield "defaults", farms.variant()
    yield "no peers, same floor", farms.variant({"lone_floor_c": 0}, use_peers=False)
    for rule in rules:
        yield f"no `{rule}` rule", farms.variant(rules=[other for other in rules if other != rule])
    yield "`drift` on one day, not 6 of 9", farms.variant({"drift": design.drift._replace(days=1, needed=1)})
    flat = {name: getattr(design, name)._replace(sigmas=0) for name in ("drift", "load", "sisters", "sudden")}
    yield "limits ignore scatter", farms.variant(flat)
    yield "no tighter limits on probation", farms.variant({"probation_share": 1})
    yield "left out: `load` counts half unless near its hottest", leads.MindingTheHottest()


def fit_variants():
    config = FarmConfig()
    yield "no recent level", farms.variant(fit_type=WithoutLevels), config
    yield "level not lowered after a repair", farms.variant(fit_type=WithoutRelearning), config
    yield "no probation at all", farms.variant(probation_days=0), config
    yield "latest 14 days learnt", farms.variant(guard_days=0), config
    yield "days before work orders learnt", farms.variant(), FarmConfig(reference={"days_before_work_order": 0})
    yield "refitted yearly", farms.variant(refit_months=12), config


def logged(trials):
    return trials[trials["component"].isin(farms.LOGGED)]


def measure(name, bench, rescored, detector=None):
    warnings = farms.warnings_of(bench, farms.indicators_of(bench, detector))
    shares = {kind: farms.share_caught(logged(farms.outcomes(bench, own, detector))) for kind, own in rescored.items()}
    return {"variant": name, **farms.headline(bench, warnings), **shares}


def rescore(bench, plants):
    return {kind: [(plant, bench.rescore(plant)) for plant in own] for kind, own in plants.items()}


def fit_rows(fleet, plants):
    for name, detector, config in fit_variants():
        bench = Bench(detector, fleet, config)
        yield measure(name, bench, rescore(bench, plants))


def lasting_rows(default, fleet):
    benches = {
        "defaults": default,
        "hot spells sought with a plain fit": Bench(
            farms.variant(fit_type=SeekingSpellsWithAPlainFit), fleet, FarmConfig()
        ),
        "hot spells learnt": Bench(farms.variant(fit_type=LearningHotSpells), fleet, FarmConfig()),
    }
    for name, bench in benches.items():
        trials = logged(farms.outcomes(bench, farms.plant(bench, *LASTING, SEED)))
        warnings = farms.warnings_of(bench, farms.indicators_of(bench))
        yield {
            "variant": name,
            **farms.headline(bench, warnings),
            "still open": f"{trials['is_open_at_end'].mean():.0%}",
        }


def lead_rows(bench, other_warnings):
    own = farms.indicators_of(bench)

    def adding(name, indicators, start=farms.EDP_START):
        return {"added": name, **farms.headline(bench, farms.warnings_of(bench, pd.concat([own, indicators])), start)}

    yield adding("hotter than its peers", leads.hotter_than_peers(bench))
    yield adding("record heat", leads.record_heat(bench))
    yield adding("running cold", farms.indicators_of(bench, leads.RunningCold(FleetNbmSettings(rules=["drift"]))))
    yield adding("the day's hottest hour", leads.within_the_day(bench, "max"))
    yield adding("scatter within the day", leads.within_the_day(bench, "std"))
    yield adding("phase current imbalance", leads.current_imbalance(bench))
    yield adding("pitch, speed and power curves", leads.behaviour(bench))
    yield adding("stops", leads.stops(bench))
    ours, repeats = farms.warnings_of(bench, own), leads.after_each_work_order(bench)
    yield {"added": "a warning after each work order", **farms.headline(bench, pd.concat([ours, repeats]))}
    yield {"added": "the same alone, without `fleet_nbm`", **farms.headline(bench, repeats)}
    next_day = leads.after_each_work_order(bench, days=1)
    yield {"added": "the same alone, on the day after the order", **farms.headline(bench, next_day)}
    yield adding("nothing, in the months with an alarm log", own.iloc[:0], ALARM_LOG_START)
    for days in (1, 2):
        yield adding(f"alarms on {days} of 14 days, in those months", leads.alarms(bench, days), ALARM_LOG_START)
    if other_warnings:
        theirs = pd.read_csv(other_warnings, parse_dates=["raised_at"])
        for method, rows in theirs[theirs["method"] != "fleet_nbm"].groupby("method"):
            yield {"added": f"the warnings of `{method}`", **farms.headline(bench, pd.concat([ours, rows]))}


if __name__ == "__main__":
    parser = farms.argument_parser(__doc__, PARTS)
    parser.add_argument("--warnings", type=Path, help="a CSV of the warnings table of an EDP run with other methods")
    arguments = parser.parse_args()
    edp = farms.real_fleets(arguments.data)[0]
    defaults = Bench(farms.variant(), edp, FarmConfig())
    drawn = {kind: defaults.draw(*recipe, SEED + number) for number, (kind, recipe) in enumerate(PLANTS.items())}
    if "chart" in arguments.only:
        scored = rescore(defaults, drawn)
        farms.show("The chart", (measure(name, defaults, scored, detector) for name, detector in chart_variants()))
    if "fit" in arguments.only:
        farms.show("The fit", fit_rows(edp, drawn))
        farms.show("A step of 15 °C that lasts 150 days", lasting_rows(defaults, edp))
    if "leads" in arguments.only:
        farms.show("Left out", lead_rows(defaults, arguments.warnings))
    if "models" in arguments.only:
        farms.show("Kinds of model", leads.model_kinds(edp))
