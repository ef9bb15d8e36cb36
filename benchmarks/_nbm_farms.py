"""What the `fleet_nbm` benchmarks share: the real farms, and how a result on them is summed up."""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from wind_assets.alerting.episodes import Readings
from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.detectors.walk_forward import chart_turbine
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.evaluation.scoring import DAYS_PER_YEAR, Judgement, Scope
from wind_assets.evaluation.tables import judged_days
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.storage.lake import empty_frame
from wind_assets.studies._planted_trials import Bench

NAMES = ("EDP", "La Haute Borne")
LOGGED = frozenset({"gearbox", "generator", "generator_bearing", "transformer", "hydraulic_group"})
EDP_START, EDP_COMPLETE, EDP_END = map(pd.Timestamp, ["2016-04-01", "2017-06-01", "2018-01-01"])


def argument_parser(description, parts=()):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", nargs="?", type=Path, default="../shared/data", help="holds edp/ and la_haute_borne/")
    if parts:
        parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    return parser


def real_fleets(data):
    return [
        load_fleet(data / farm, FarmConfig(profile=name))
        for farm, name in [("edp", "edp"), ("la_haute_borne", "engie")]
    ]


def variant(limits=None, fit_type=None, changed=None, **settings):
    """The method with other settings, shared constants, steps of the fit, or constants of its rules."""
    detector = FleetNbm(FleetNbmSettings(**settings))
    detector._limit_constants = detector._limit_constants._replace(**limits or {})
    detector._fit_type = fit_type or detector._fit_type
    rules = detector._rules
    detector._rules = rules | {name: replace(rules[name], **fields) for name, fields in (changed or {}).items()}
    return detector


def bench_of(fleet):
    return Bench(variant(), fleet, FarmConfig(rated_power_kw=fleet[0].farm_rated_power_kw))


def indicators_of(bench, detector=None):
    charts = (
        chart_turbine(detector or bench.detector, list(bench.compared(turbine).values()), history)
        for turbine, history in bench.histories.items()
    )
    return pd.concat(charts, ignore_index=True)


def warnings_of(bench, indicators):
    return raise_fleet_warnings("fleet_nbm", indicators, bench.histories.values())


def judged_at(indicators):
    """For each turbine, the times that the evaluation counts as judged."""
    no_orders = empty_frame(WORK_ORDERS)
    return [Readings.of(rows, no_orders, WarningSettings()).judged_at for _, rows in indicators.groupby("turbine_id")]


def judged_years(indicators, scope):
    return sum(judged_days(times, scope) for times in judged_at(indicators)) / DAYS_PER_YEAR


@cache
def judged_times(bench):
    """Each turbine's judged times under the default rules."""
    return judged_at(indicators_of(bench))


def with_judged_years(bench, scope):
    return replace(scope, judged_years=sum(judged_days(times, scope) for times in judged_times(bench)) / DAYS_PER_YEAR)


def judge(bench, warnings, start=EDP_START):
    orders = pd.concat(history.work_orders for history in bench.histories.values())
    return Judgement.of(
        warnings, orders, with_judged_years(bench, Scope(tuple(bench.histories), LOGGED, start, EDP_END))
    )


def headline(bench, warnings, start=EDP_START):
    figures = judge(bench, warnings, start).figures()
    return {
        "anticipated": f"{figures['anticipated']} of {figures['failures']}",
        "by chance": f"{figures['anticipated_by_chance']:.1f}",
        "p": f"{figures['p_value']:.3f}",
        "false": f"{figures['false_per_turbine_year']:.2f}",
        "other": f"{figures['other_per_turbine_year']:.2f}",
    }


def warning_rate(bench, indicators):
    """Warnings per judged turbine-year, as text. It is for farms without a logbook, so every warning counts."""
    years = with_judged_years(
        bench, Scope((), LOGGED, indicators["ts"].min() - pd.Timedelta(days=1), indicators["ts"].max())
    ).turbine_years
    count = len(warnings_of(bench, indicators))
    return f"{count / years:.2f} ({count} in {years:.1f} turbine-years)"


def outcomes(bench, rescored, detector=None):
    return pd.DataFrame([row for plant, scores in rescored for row in bench.judge(plant, scores, detector)])


def plant(bench, count, size_c, days, shape, seed):
    return [(drawn, bench.rescore(drawn)) for drawn in bench.draw(count, size_c, days, shape, seed)]


def logged(trials):
    return trials[trials["component"].isin(LOGGED)]


def share_caught(trials):
    return f"{(trials['outcome'] == 'caught').mean():.0%}"


def show(title, rows):
    """Print as a Markdown table, each row as soon as it is known."""
    print(f"\n{title}\n")
    for number, row in enumerate(rows):
        if not number:
            print("| " + " | ".join(row) + " |\n" + "|---" * len(row) + "|")
        print("| " + " | ".join(map(str, row.values())) + " |", flush=True)
