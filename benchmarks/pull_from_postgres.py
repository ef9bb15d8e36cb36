"""A first pull of simulated SCADA rows from PostgreSQL, against psql's \\copy and reading that CSV file.

python -m benchmarks.pull_from_postgres [--rows 5000000] [--signals 20]

Each part runs in a process of its own. CPU time includes the server's.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from scripts.servers import find_program, postgres_server

TURBINES = 50
PULL = "pulling.pull(farm, read_sources(farm.config)[0])"
INGEST = "assert not staging.sync(farm, 'scada').refused"
PANDAS = "pandas.read_csv(farm.incoming / 'scada' / 'export.csv', parse_dates=['ts'])"
SETUP = """
import sys, pandas
from wind_assets.farm.collector import collect_less_often
from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging
from wind_assets.pipeline.ingesting import pulling
from wind_assets.sources.settings import read_sources
collect_less_often()
farm = Farm.open(sys.argv[1])
"""


def psql(url, statement):
    return [find_program("psql"), "--quiet", "--set=ON_ERROR_STOP=1", url, "--command", statement]


def fill(url, table, rows, signals):
    """Create a table of random rows, ordered and indexed by time. Half of the signals are decimals, half floats."""
    types = ("numeric(8, 2)", "float8")
    values = (f"round((random() * 90)::numeric, 2)::{types[at % 2]} as {name}" for at, name in enumerate(signals))
    for statement in (
        f"""create unlogged table {table} as select 'T' || n % {TURBINES} as turbine_id,
            timestamptz '2020-01-01Z' + n / {TURBINES} * interval '10 minutes' as ts, {", ".join(values)}
            from generate_series(0, {rows - 1}) n""",
        f"create index on {table} (ts)",
        f"vacuum analyze {table}",
    ):
        subprocess.run(psql(url, statement), check=True)


def make_farm(root, signals, source=""):
    (root / "incoming" / "scada").mkdir(parents=True)
    (root / "farm.toml").write_text("".join(f'signals.{name}.unit = "bar"\n' for name in signals) + source)
    return root


def measure(label, command, server):
    began, before = time.perf_counter(), sum(server.cpu_times()[:4])
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    assert status == 0, label
    wall = time.perf_counter() - began
    time.sleep(1)  # the server counts a connection's time once that has ended
    cpu = usage.ru_utime + usage.ru_stime + sum(server.cpu_times()[:4]) - before
    print(f"{label:34} {wall:6.1f} s wall {cpu:6.1f} s CPU {usage.ru_maxrss * 1024 / 1e6:6.0f} MB", flush=True)
    return wall, cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--signals", type=int, default=20)
    arguments = parser.parse_args()
    rows, signals = arguments.rows, [f"sensor_{number}_bar" for number in range(arguments.signals)]
    with tempfile.TemporaryDirectory() as folder, postgres_server(Path(folder)) as url:
        (server,) = (child for child in psutil.Process().children() if child.name() == "postgres")

        def python(label, code, farm):
            return measure(label, [sys.executable, "-c", SETUP + code, farm], server)

        farms = {}
        for table, count in (("small", rows // 5), ("large", rows)):
            fill(url, table, count, signals)
            source = f'[[sources]]\nkind = "scada"\nurl = "{url}"\ntable = "{table}"\ncursor = "ts"\n'
            farms[table] = make_farm(Path(folder, table), signals, source)
        exported = make_farm(Path(folder, "exported"), signals)
        statement = f"\\copy large to '{exported / 'incoming' / 'scada' / 'export.csv'}' csv header"
        copy = measure("\\copy", psql(url, statement), server)
        read, by_pandas = python("ingest of the CSV", INGEST, exported), python("pandas.read_csv", PANDAS, exported)
        python(f"pull of {rows // 5:,} rows", PULL, farms["small"])
        pull = python(f"pull of {rows:,} rows", PULL, farms["large"])
        ingest = python("ingest of the pulled files", INGEST, farms["large"])
        python("pull with nothing new", PULL, farms["large"])
    for label, ours, theirs in (
        ("pull / (\\copy + ingest)", [pull], [copy, read]),
        ("pull / (\\copy + pandas)", [pull], [copy, by_pandas]),
        ("(pull + ingest) / (\\copy + ingest)", [pull, ingest], [copy, read]),
    ):
        wall, cpu = (sum(one[at] for one in ours) / sum(one[at] for one in theirs) for at in (0, 1))
        print(f"{label:34} {wall:6.2f} by wall {cpu:5.2f} by CPU")


if __name__ == "__main__":
    main()
