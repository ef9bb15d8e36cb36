"""False warnings of `fleet_nbm` in a farm's second and third month, also in weather that its first did not have.

Each real farm is cut to three months from each of its months on. Days are then taken out of the first month:
none (`whole`), those before the 16th (`late`), the windy ones (`calm`), or the warmer half (`cool`).
"""

from dataclasses import replace

import _nbm_farms as farms
import pandas as pd

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.scoring import Judgement, Scope
from wind_assets.farm.time import add_months, month_of, month_range, month_start

MONTHS = 3
CUTS = ["whole", "late", "calm", "cool"]


def days_left_out(first_month):
    """For each kind of cut, the days to remove. `first_month` holds all turbines' histories of that month."""
    scada = pd.concat(history.scada for history in first_month)
    days = scada.groupby(scada.index.floor("D"))
    power, ambient = days["active_power_kw"].quantile(0.95), days["ambient_temp_c"].mean()
    return {
        "whole": [],
        "late": power.index[power.index.day < 16],
        "calm": power.index[power > 0.6 * first_month[0].farm_rated_power_kw],
        "cool": ambient.index[ambient > ambient.median()],
    }


def false_warnings(fleet, warnings, start, end):
    """The period's warnings, on any component, that no failure explains. The failure may come after the period."""
    orders = pd.concat(history.work_orders for history in fleet)
    scope = Scope(tuple(history.turbine_id for history in fleet), farms.LOGGED, start, end + pd.DateOffset(years=1))
    judgement = Judgement.of(warnings[warnings["raised_at"] <= end], orders, scope)
    return judgement.warnings[pd.Series(judgement.verdicts).isin(["false", "other"])]


def cuts(bench, fleet, kinds, show_details):
    uncut = farms.warnings_of(bench, farms.indicators_of(bench))
    first, last = fleet[0].scada.index[[0, -1]]
    for month in month_range(month_of(first), add_months(month_of(last), 1 - MONTHS)):
        start, scored, end = (month_start(add_months(month, count)) for count in (0, 1, MONTHS))
        scope, cut = Scope((), farms.LOGGED, scored, end), [history.between(start, end) for history in fleet]
        left_out = days_left_out([history.between(start, scored) for history in fleet])
        for name in kinds:
            young = [replace(one, scada=one.scada[~one.scada.index.floor("D").isin(left_out[name])]) for one in cut]
            indicators = walk_forward(bench.detector, young)
            false = false_warnings(fleet, raise_fleet_warnings("", indicators, young), scored, end)
            for warning in false.itertuples() if show_details else ():
                print(month, name, f"{warning.raised_at:%m-%d}", warning.kind, warning.summary[:110], sep="; ")
            yield {
                "first month": name,
                "years": farms.judged_years(indicators, scope),
                "false": len(false),
                "uncut": len(false_warnings(fleet, uncut, scored, end)),
                "uncut years": farms.with_judged_years(bench, scope).turbine_years,
            }


def rows(arguments):
    for farm, fleet in zip(farms.NAMES, farms.real_fleets(arguments.data), strict=True):
        found = pd.DataFrame(cuts(farms.bench_of(fleet), fleet, arguments.only, arguments.details))
        for name, of_kind in found.groupby("first month", sort=False):
            yield {
                "farm": farm,
                "first month": name,
                "cuts": len(of_kind),
                "turbine-years": f"{of_kind['years'].sum():.1f}",
                "false": f"{of_kind['false'].sum() / of_kind['years'].sum():.2f}",
                "uncut": f"{of_kind['uncut'].sum() / of_kind['uncut years'].sum():.2f}",
                "most in one cut": of_kind["false"].max(),
            }


if __name__ == "__main__":
    parser = farms.argument_parser(__doc__, CUTS)
    parser.add_argument("--details", action="store_true", help="also list the false warnings")
    farms.show("Young farms", rows(parser.parse_args()))
