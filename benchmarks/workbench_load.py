"""The workbench's response times and memory while people use it and a run replaces the warehouse.

    python benchmarks/workbench_load.py DIR [--turbines 100] [--days 730] [--people 10] [--pause 1]

A farm is simulated in DIR and run, unless DIR has one from an earlier time. Then each person opens pages at random
and adds notes, with a pause between requests. Meanwhile a new work order arrives, and `wind-assets run` publishes it.
"""

import argparse
import random
import subprocess
import sys
import threading
import time
import uuid
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx2
import numpy as np
import psutil
from _timed_run import timed
from run_times import LAST_DAY, simulate

from wind_assets.farm.folder import Farm
from wind_assets.report._pages.site import Site
from wind_assets.warehouse.build import warehouse_state

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from scripts.servers import free_port

COMMAND = [sys.executable, "-m", "wind_assets"]
SECONDS_AROUND_THE_RUN = 30


class Requests:
    """What a person asks for. Each kind is as likely as any other, but a year of rows is asked for half as often."""

    def __init__(self, farm):
        with Site(farm) as site:
            self.pages = defaultdict(list)
            for path in site.paths():
                self.pages[path.partition("/")[0] if "/" in path else "lists"].append(path)
            self.warning_ids = [row["warning_id"] for row in site.warnings]
            self.turbines = [row["turbine_id"] for row in site.warehouse.rows("from turbine_register")]

    def next(self, chance):
        """The kind, the path, and the form to post."""
        key, signal = chance.choice(self.warning_ids), "signal=gearbox_oil_temp_c"
        four = "&".join(f"turbine={name}" for name in chance.sample(self.turbines, 4))
        year = f"{four}&{signal}&start={LAST_DAY.replace(year=LAST_DAY.year - 1):%Y-%m-%d}&step=10min"
        choices = {kind: chance.choice(paths) for kind, paths in self.pages.items()} | {
            "first page": "index.html",
            "cases": "cases.html",
            "work request": f"requests/{key}.html",
            "note": f"cases/{key}",
            "api": "api/v1/warnings",
            "explore": f"explore?{four}&{signal}&against={chance.choice(['time', 'power'])}",
            "a year, chart": f"explore?{year}",
            "a year, CSV": f"explore.csv?{year}",
        }
        (kind,) = chance.choices(list(choices), [0.5 if kind.startswith("a year") else 1 for kind in choices])
        return kind, choices[kind], {"note": "Seen."} if kind == "note" else None


def act_as_person(url, requests, seed, pause, stop):
    chance, results = random.Random(seed), []
    with httpx2.Client(base_url=url, timeout=120, follow_redirects=True, trust_env=False) as client:
        while not stop.wait(chance.uniform(0, 2 * pause)):
            kind, path, form = requests.next(chance)
            began = time.perf_counter()
            try:
                is_error = client.request("POST" if form else "GET", path, data=form).status_code != 200
            except httpx2.HTTPError:
                is_error = True
            results.append((kind, time.perf_counter() - began, is_error))
    return results


def publish_a_work_order(farm, url, turbine):
    """Add a work order and run the farm. Returns whether the first page served from the new warehouse shows it."""
    text, before = f"Inspection {uuid.uuid4().hex}", warehouse_state(farm)
    order = f"turbine_id,started_at,description\n{turbine},{LAST_DAY:%Y-%m-%d}T08:00:00+00:00,{text}\n"
    (farm.incoming / "work_orders" / f"{text}.csv").write_text(order)
    with subprocess.Popen([*COMMAND, "run", farm.root], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while warehouse_state(farm) == before and run.poll() is None:
            time.sleep(0.02)
        is_fresh = text in httpx2.get(f"{url}/turbines/{turbine}.html", timeout=120, trust_env=False).text
    if run.returncode:
        sys.exit("The run failed.")
    return is_fresh


def peak_memory(process, stop):
    peak = 0
    while not stop.wait(0.1):
        peak = max(peak, process.memory_info().rss)
    return peak


def measure(farm, options):
    requests, url, stop = Requests(farm), f"http://127.0.0.1:{(port := free_port())}", threading.Event()
    server = psutil.Popen([*COMMAND, "serve", farm.root, "--port", str(port)], stderr=subprocess.PIPE)
    server.stderr.readline()
    with ThreadPoolExecutor(options.people + 1) as pool:
        memory = pool.submit(peak_memory, server, stop)
        people = [pool.submit(act_as_person, url, requests, n, options.pause, stop) for n in range(options.people)]
        try:
            time.sleep(SECONDS_AROUND_THE_RUN)
            began = time.perf_counter()
            is_fresh = publish_a_work_order(farm, url, requests.turbines[0])
            print(
                f"the run took {time.perf_counter() - began:.0f} s; the first page after the swap was new: {is_fresh}"
            )
            time.sleep(SECONDS_AROUND_THE_RUN)
        finally:
            stop.set()
    print(f"the server's peak memory: {memory.result() / 1e6:.0f} MB; CPU: {sum(server.cpu_times()[:2]):.0f} s")
    server.terminate()
    return [result for person in people for result in person.result()]


def show(results):
    print(f"{'':16}{'requests':>9}{'errors':>8}{'median':>8}{'95%':>8}{'longest':>8}{'within 1 s':>12}")
    for name in [*sorted({kind for kind, _, _ in results}), "all"]:
        seconds, errors = zip(*((took, failed) for kind, took, failed in results if name in (kind, "all")), strict=True)
        quantiles = "".join(f"{value:8.2f}" for value in np.quantile(seconds, [0.5, 0.95, 1]))
        print(f"{name:16}{len(seconds):9}{sum(errors):8}{quantiles}{np.mean(np.array(seconds) <= 1):12.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--turbines", type=int, default=100)
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--people", type=int, default=10)
    parser.add_argument("--pause", type=float, default=1, help="the mean, in seconds")
    options = parser.parse_args()
    if not options.folder.exists():
        simulate(options.folder, options.turbines, options.days, seed=0)
        settings = options.folder / "farm.toml"
        lines = [line for line in settings.read_text().splitlines() if not line.startswith("methods")]
        settings.write_text("\n".join(['methods = ["fleet_nbm"]', *lines, ""]))
    print(f"bringing the farm up to date: {timed('run', options.folder).seconds:.0f} s", flush=True)
    show(measure(Farm.open(options.folder), options))


if __name__ == "__main__":
    main()
