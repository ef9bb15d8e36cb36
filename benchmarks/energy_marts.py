"""The CPU time of the energy and watch-list marts on a large fleet, under the least memory that a build gets.

A built farm is copied, side by side and one period after another, until it has the turbines and days asked for.
"""

import argparse
import math
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from wind_assets.farm.config import FarmConfig

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.marts import build, set_settings

MARTS = ("energy_losses", "availability", "watch_list", "warning_outlooks")
TIMES = {
    "scada_clean": ["ts"],
    "indicators": ["ts"],
    "stg_alarms": ["started_at", "ended_at"],
    "stg_work_orders": ["started_at", "ended_at"],
    "stg_sensor_health": ["day"],
    "stg_turbine_register": [],
    "warnings": [],
}


def multiply(connection, turbines, days):
    count, span = connection.execute(
        "select count(distinct turbine_id), max(ts)::date - min(ts)::date + 1 from farm.scada_clean"
    ).fetchone()
    for table, times in TIMES.items():
        changes = ["turbine_id || '-' || side as turbine_id"]
        changes += [f"{name} - to_days({span} * period::int) as {name}" for name in times]
        changes += ["warning_id || side as warning_id"] * (table == "warnings")
        periods = math.ceil(days / span) if times else 1
        copies = f"""
            select own.* replace ({", ".join(changes)})
            from farm.{table.removeprefix("stg_")} as own, range({periods}) as _ (period), (select ? as side)"""
        connection.execute(f"create table {table} as {copies} limit 0", [0])
        for side in range(math.ceil(turbines / count)):
            connection.execute(f"insert into {table} {copies}", [side])
    connection.execute("create table stg_farm_facts as from farm.farm_facts; checkpoint")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", type=Path)
    parser.add_argument("--turbines", type=int, default=115)
    parser.add_argument("--days", type=int, default=730)
    arguments = parser.parse_args()
    limits = {"threads": 2, "memory_limit": "900MB"}
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(f"{folder}/large.duckdb", config=limits) as connection:
        connection.execute(f"attach '{arguments.farm / 'warehouse.duckdb'}' as farm (read_only)")
        multiply(connection, arguments.turbines, arguments.days)
        set_settings(connection, FarmConfig())
        print(connection.sql("select count(distinct turbine_id) as turbines, count(*) as rows from scada_clean"))
        for mart in MARTS:
            started = time.process_time()
            build(connection, mart)
            print(f"{mart}: {time.process_time() - started:.1f} s, {len(connection.table(mart))} rows", flush=True)
