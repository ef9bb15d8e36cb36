"""The code location that Dagster loads: the farm or portfolio in $WIND_ASSETS_FARM, or else a simulated farm.

$WIND_ASSETS_PREFIX puts a lone farm's asset keys and other names under a prefix.
"""

import os
from pathlib import Path

import dagster as dg

from wind_assets.farm.collector import collect_less_often
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio, open_home
from wind_assets.orchestration.running.instance import FARM_VARIABLE, PREFIX_VARIABLE, UI_VARIABLE
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.create import create_demo


def _home() -> Home:
    if FARM_VARIABLE in os.environ:
        return open_home(os.environ[FARM_VARIABLE])
    return Farm.open("data") if Path("data/farm.toml").exists() else create_demo(Path("data"))


def _definitions(home: Home) -> dg.Definitions:
    if UI_VARIABLE in os.environ:  # otherwise the process may be shared with other code
        collect_less_often()
    from wind_assets.orchestration.assembly import executor_of, farm_definitions
    from wind_assets.orchestration.portfolio import portfolio_definitions

    if isinstance(home, Portfolio):
        return portfolio_definitions(home)
    scope, executor = FarmScope(home, os.environ.get(PREFIX_VARIABLE) or None), executor_of(home)
    return dg.Definitions.merge(farm_definitions(scope, executor), dg.Definitions(executor=executor))


defs = _definitions(_home())
