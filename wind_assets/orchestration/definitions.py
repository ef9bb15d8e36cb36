"""The code location that Dagster loads: the farm in $WIND_ASSETS_FARM, or else a simulated one in `data/`."""

import os
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.build import build_defs
from wind_assets.orchestration.instance import FARM_VARIABLE
from wind_assets.pipeline.create import create_demo


def _farm() -> Farm:
    if FARM_VARIABLE in os.environ:
        return Farm.open(os.environ[FARM_VARIABLE])
    return Farm.open("data") if Path("data/farm.toml").exists() else create_demo(Path("data"))


defs = build_defs(_farm())
