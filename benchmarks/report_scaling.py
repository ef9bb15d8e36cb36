"""How the report's time and size grow with a farm's turbines.

    python benchmarks/report_scaling.py FARM [--turbines 25 100 400]

FARM is a farm that has been run; it is not changed. Its turbines are repeated up to each number. Growth is linear
if the figures per turbine do not rise. To fit large numbers on a disk, only the latest rows are kept.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from report_open import copy_farm, repeat_turbines

from wind_assets.farm.folder import Farm
from wind_assets.report.site import write_report

KEEP_LATEST_ROWS = """
delete from scada_raw;
delete from scada_clean where ts < (select data_until - interval 12 day from farm_facts);
delete from indicators where ts < (select data_until - interval 120 day from farm_facts);
delete from alarms where category = 'routine';
"""
# As in a farm that grows day by day, where one turbine's rows do not lie together.
ORDER_BY_TIME = """
create or replace table indicators as from indicators order by ts;
create or replace table alarms as from alarms order by started_at;
"""


def measure(source, turbines):
    with TemporaryDirectory() as folder:
        farm = copy_farm(source, Path(folder), None)
        with duckdb.connect(farm.warehouse) as connection:
            connection.execute(KEEP_LATEST_ROWS)
        repeat_turbines(farm, turbines)
        with duckdb.connect(farm.warehouse) as connection:
            connection.execute(ORDER_BY_TIME)
        began = time.process_time()
        write_report(farm)
        return time.process_time() - began, sum(path.stat().st_size for path in farm.reports.rglob("*.html"))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("farm", type=Path)
    parser.add_argument("--turbines", type=int, nargs="+", default=[25, 100, 400])
    arguments = parser.parse_args()
    print("turbines  CPU seconds  ms per turbine  MB of pages  kB per turbine")
    for turbines in arguments.turbines:
        seconds, size = measure(Farm.open(arguments.farm), turbines)
        per_turbine = f"{1000 * seconds / turbines:14.1f}  {size / 1e6:11.1f}  {size / 1e3 / turbines:14.1f}"
        print(f"{turbines:8}  {seconds:11.1f}  {per_turbine}", flush=True)


if __name__ == "__main__":
    main()
