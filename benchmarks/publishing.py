"""The first publish to PostgreSQL against that of a new day, on a server that this starts.

    python -m benchmarks.publishing [--edp ../shared/data/edp | --turbines 24 --days 540] [--keep DIR]

The farm is run with its last days held back, and then with each of them. Each warehouse is then published in turn.
A time includes the look at the server by which a run decides to publish. With --keep, a second call skips the runs.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from scripts.servers import postgres_server
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import standard_catalogue
from wind_assets.warehouse.postgres.publish import Source, is_published, publish
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.warehouse.postgres.state import Owner

sys.path.insert(0, str(Path(__file__).parent))
from _timed_run import timed
from run_times import prepare


def build_warehouses(folder, options):
    (held,) = prepare(root := folder / "farm", options)
    for number, files in enumerate([{}, *held.values()]):
        for path, lines in files.items():
            path.write_text("".join(lines))
        timed("run", root, "--methods", "fleet_nbm")
        (folder / f"day{number}").mkdir()
        shutil.copy(Farm(root).warehouse, folder / f"day{number}")


def time_publishing(url, folder, schema):
    settings, owner, seconds = PublishSettings(url=url, schema=schema), Owner("farm", str(folder)), []
    for day in sorted(folder.glob("day*")):
        began = time.perf_counter()
        assert not is_published(settings, owner, day.name)
        counts = publish(settings, owner, {"": Source(Farm(day), standard_catalogue(), True)}, day.name).counts
        seconds.append(time.perf_counter() - began)
        print(f"{day.name}: {seconds[-1]:.2f} s, {counts}", flush=True)
    began = time.perf_counter()
    assert is_published(settings, owner, day.name)
    print(f"nothing to do: {time.perf_counter() - began:.2f} s")
    print(f"new day / first publish: {median(seconds[1:]) / seconds[0]:.3f} (median of {len(seconds) - 1} days)")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--edp", type=Path, help="the EDP exports, in place of simulated ones")
    for name, default in {"turbines": 24, "days": 540, "new-days": 3, "repeats": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--keep", type=Path, help="a folder for the warehouses")
    options = parser.parse_args(namespace=argparse.Namespace(farms=1))
    with tempfile.TemporaryDirectory() as temporary:
        if not ((folder := options.keep or Path(temporary)) / "day0").exists():
            build_warehouses(folder, options)
        with postgres_server(Path(temporary)) as url:
            for repeat in range(options.repeats):
                time_publishing(url, folder, f"repeat{repeat}")


if __name__ == "__main__":
    main()
