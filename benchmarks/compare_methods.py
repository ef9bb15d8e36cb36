"""Every method on EDP, walk-forward: real failures, false warnings, the same planted drifts, and CPU time.

    python benchmarks/compare_methods.py
    python benchmarks/compare_methods.py --methods mtgcae --settings "neighbours = 0" "edge_scale = 1"

In each round, every turbine gets a ramp of heat on another component, so that its peers stay healthy there. The farm
is then run again up to the ramp's end: the sensor checks, and refits that fall due, see the heat.
"""

import argparse
import time
import tomllib
import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from _nbm_farms import judged_at
from threadpoolctl import threadpool_limits

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.registry import METHODS, make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.evaluation.scoring import DAYS_PER_YEAR, MIN_LEAD_DAYS, Judgement, Scope
from wind_assets.evaluation.tables import judged_days
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import corrective
from wind_assets.sensors.health import check_fleet

COMPONENTS = ("gearbox", "generator", "generator_bearing", "transformer", "hydraulic_group")
START, END = pd.Timestamp("2016-04-01"), pd.Timestamp("2018-01-01")
DAY = pd.Timedelta(days=1)
SIZE_C, RAMP = 10, 45 * DAY


class Plant(NamedTuple):
    turbine_id: str
    component: str
    signals: list[str]
    start: pd.Timestamp

    def applied_to(self, history):
        scada = history.scada.copy()
        heat = SIZE_C * np.asarray((scada.index - self.start) / RAMP).clip(0)
        scada[self.signals] += heat[:, None]
        return replace(history, scada=scada)

    def outcome(self, warnings, without_plant):
        """Masked, which counts as not caught, if a warning would have been open or raised within a week anyway."""
        planted, anyway = (
            rows[(rows["turbine_id"] == self.turbine_id) & (rows["component"] == self.component)]
            for rows in (warnings, without_plant)
        )
        timely = planted[(planted["raised_at"] <= self.start + RAMP - MIN_LEAD_DAYS * DAY)]
        timely = timely[~(timely["closed_at"] <= self.start)]
        for raised in timely.loc[timely["raised_at"] > self.start, "raised_at"]:
            if not ((anyway["raised_at"] - 7 * DAY <= raised) & ~(anyway["closed_at"] <= raised)).any():
                return "caught"
        return "masked" if len(timely) else "missed"


def draw_rounds(fleet, catalogue, count):
    """Each round's plants, and the checked fleet with them. One sensor and all of a component's heat by turns."""
    rounds = []
    for number, start in enumerate(pd.date_range(START + 10 * DAY, END - RAMP, periods=count).floor("D")):
        plants, heated = [], []
        for place, history in enumerate(fleet):
            component = COMPONENTS[(number + place) % len(COMPONENTS)]
            own = [name for name in history.signals if catalogue[name].is_temperature]
            own = [name for name in own if catalogue[name].component == component]
            signals = own if number % 2 else [own[(number // 2 + place) % len(own)]]
            heated.append(history.between(None, start + RAMP))
            if can_show(history, component, start):
                plants.append(Plant(history.turbine_id, component, signals, start))
                heated[-1] = plants[-1].applied_to(heated[-1])
        rounds.append((plants, check_fleet(heated, catalogue)))
    return rounds


def can_show(history, component, start):
    """Half of the days have production, and no real repair would have ended the drift."""
    scada, orders = history.between(start, start + RAMP).scada, corrective(history.work_orders)
    days = scada.index[scada["operating_state"] == "producing"].normalize().nunique()
    repairs = orders.loc[orders["component"] == component, "started_at"]
    return days >= RAMP.days / 2 and not repairs.between(start, start + RAMP).any()


def remembering(detector):
    """A fit or a month whose input a plant has not touched is not computed again."""
    fit, score, known = detector.fit, detector.score, {}

    def once(key, history, compute):
        values = np.nan_to_num(history.scada[history.signals].to_numpy(float))
        key = (*key, history.turbine_id, zlib.crc32(np.ascontiguousarray(values)))
        if key not in known:
            known[key] = compute()
        return known[key]

    detector.fit = lambda reference, previous=None: once(
        ("fit", reference.as_of, previous and id(previous.arrays)), reference.history, lambda: fit(reference, previous)
    )
    detector.score = lambda model, history, start, end: once(
        ("score", start, id(model.arrays)), history, lambda: score(model, history, start, end)
    )
    return detector


def measure(method, fleet, config, rounds):
    detector = remembering(make_detector(method, config))

    def warnings_of(indicators, histories):
        warnings = raise_fleet_warnings(method, indicators, histories, config)
        return warnings[warnings["kind"] != "sensor"]

    began = time.process_time()
    indicators = walk_forward(detector, fleet)
    warnings = warnings_of(indicators, fleet)
    seconds = time.process_time() - began
    trials = []
    for plants, heated in rounds:
        found = warnings_of(walk_forward(detector, heated), heated)
        trials += [(plant.component, plant.outcome(found, warnings)) for plant in plants]
    return warnings, judged_at(indicators), pd.DataFrame(trials, columns=["component", "outcome"]), seconds


def report(method, fleet, warnings, judged_times, trials, seconds):
    orders = corrective(pd.concat(history.work_orders for history in fleet))
    scope = Scope(tuple(history.turbine_id for history in fleet), frozenset(COMPONENTS), START, END)
    years = sum(judged_days(times, scope) for times in judged_times) / DAYS_PER_YEAR
    judgement = Judgement.of(warnings, orders, replace(scope, judged_years=years))
    figures, is_caught = judgement.figures(), trials["outcome"] == "caught"
    print(
        f"{method}: {figures['anticipated']} of {figures['failures']} anticipated, "
        f"{figures['anticipated_by_chance']:.1f} by chance, p {figures['p_value']:.3f}"
    )
    for failure in judgement.failures[judgement.first_warning >= 0].itertuples():
        print(f"  anticipated {failure.turbine_id} {failure.component} {failure.started_at:%Y-%m-%d}")
    print(
        f"  per turbine-year, in {years:.1f} judged: {figures['false_per_turbine_year']:.2f} false, "
        f"{figures['other_per_turbine_year']:.2f} other; {seconds:.0f} s of CPU without the plants"
    )
    if len(trials):
        counts = is_caught.groupby(trials["component"]).agg(["sum", "size"])
        print(
            f"  planted: {is_caught.sum()} of {len(trials)} caught ({is_caught.mean():.0%}), "
            f"{(trials['outcome'] == 'masked').sum()} masked;",
            ", ".join(f"{name} {caught} of {tried}" for name, caught, tried in counts.itertuples()),
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", default="../shared/data/edp", help="a folder of EDP exports")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--settings", nargs="+", default=[], help="lines for each method's table in farm.toml")
    parser.add_argument("--rounds", type=int, default=10)
    arguments = parser.parse_args()
    settings = tomllib.loads("\n".join(arguments.settings))
    config = FarmConfig(profile="edp", method=dict.fromkeys(arguments.methods, settings))
    fleet = load_fleet(arguments.data, config)
    rounds = draw_rounds(fleet, config.catalogue, arguments.rounds)
    fleet = check_fleet(fleet, config.catalogue)
    import torch  # its import is no method's cost

    torch.set_num_threads(1)
    with threadpool_limits(1):
        for method in arguments.methods:
            report(method, fleet, *measure(method, fleet, config, rounds))


if __name__ == "__main__":
    main()
