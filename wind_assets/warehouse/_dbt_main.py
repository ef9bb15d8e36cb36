"""The program `wind-assets-dbt`: dbt's own command line, without its requests to the internet."""

import os
import sys
from importlib.metadata import version

from wind_assets.farm.collector import collect_less_often


def main() -> None:
    if sys.argv[1:] == ["--version"]:  # dagster-dbt asks before each call, and dbt would look online for a newer one
        print(f"dbt-core {version('dbt-core')}")
        return
    os.environ["DO_NOT_TRACK"] = "1"
    collect_less_often()
    from dbt.cli.main import cli

    cli(prog_name="dbt")
