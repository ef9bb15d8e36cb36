"""Each method's false warnings in a farm's first five months: on La Haute Borne, and on EDP cut into such pieces."""

import _nbm_farms as farms
import pandas as pd
from young_farms import false_warnings

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.registry import METHODS, make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.scoring import Scope
from wind_assets.farm.config import FarmConfig

LENGTH = pd.DateOffset(months=5)


def rate(method, fleet, periods):
    """False warnings per judged turbine-year, on any component. Each period is run as a farm of its own."""
    count = years = 0
    for start, end in periods:
        young = [history.between(start, end) for history in fleet]
        indicators = walk_forward(make_detector(method, FarmConfig()), young)
        count += len(false_warnings(fleet, raise_fleet_warnings(method, indicators, young), start, end))
        scope = Scope((), farms.LOGGED, start, end)
        years += farms.judged_years(indicators, scope)
    return f"{count / years:.2f} ({count} in {years:.1f} turbine-years)" if years else "nothing was judged"


def main():
    parser = farms.argument_parser(__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    edp, la_haute_borne = farms.real_fleets(arguments.data)
    pieces = [(start, start + LENGTH) for start in pd.date_range("2016-01-01", periods=4, freq=LENGTH)]
    first, last = la_haute_borne[0].scada.index[[0, -1]]
    whole = [(first.floor("D"), last.ceil("D"))]
    rows = (
        {"method": method, "EDP": rate(method, edp, pieces), "La Haute Borne": rate(method, la_haute_borne, whole)}
        for method in arguments.methods
    )
    farms.show("False warnings per turbine-year", rows)


if __name__ == "__main__":
    main()
