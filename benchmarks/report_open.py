"""How long a farm's report takes to write, and its pages to open in a new headless Chromium profile.

    python benchmarks/report_open.py FARM [--turbines 115] [--beside REPORTS]

FARM is a farm that has been run; it is not changed. With --turbines, its turbines are repeated up to that number.
Each kind of page is opened at its largest, until every chart is drawn, and with an empty cache.
REPORTS is the same farm's report by another release, whose pages are opened in turn with these.
"""

import argparse
import multiprocessing
import resource
import shutil
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from wind_assets.farm.folder import Farm
from wind_assets.report.site import write_report
from wind_assets.warehouse.query import relations

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.report.browser import chromium

PAGES = ("index.html", "warnings/*.html", "turbines/*.html", "quality.html", "methods.html", "methods/*.html")
WHEN_DRAWN = """() =>
    document.readyState == "complete" && !document.querySelector(".chart:not([data-drawn])") && performance.now()"""


def repeat_turbines(farm, count):
    tables = {name: relation.columns for name, relation in relations(farm).items() if "turbine_id" in relation.columns}
    with duckdb.connect(farm.warehouse) as connection:
        names = [name for (name,) in connection.execute("select turbine_id from turbine_status order by 1").fetchall()]
        for table, columns in tables.items():
            renamed = ", ".join(f"{key} || $suffix as {key}" for key in ("turbine_id", "warning_id") if key in columns)
            copy = f"insert into {table} select * replace ({renamed}) from {table} where turbine_id = $turbine"
            connection.begin()
            for place in range(len(names), count):
                connection.execute(copy, {"suffix": f"-{place}", "turbine": names[place % len(names)]})
            connection.commit()


def copy_farm(source, folder, turbines):
    farm = Farm(folder)
    shutil.copy(source.config_path, folder)
    shutil.copy(source.warehouse, folder)
    farm.models.symlink_to(source.models)
    if turbines:
        # In a process of its own, so that its memory is not counted as the report's.
        worker = multiprocessing.get_context("spawn").Process(target=repeat_turbines, args=(farm, turbines))
        worker.start()
        worker.join()
        if worker.exitcode:
            sys.exit("The turbines could not be repeated.")
    return farm


def time_writing(farm):
    sizes = {name: relation.rows for name, relation in relations(farm).items()}
    print(
        ", ".join(f"{sizes[name]:,} in {name}" for name in ("turbine_status", "scada_clean", "indicators", "warnings"))
    )
    wall, cpu = time.perf_counter(), time.process_time()
    write_report(farm)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    files = [path.stat().st_size for path in farm.reports.rglob("*.*")]
    print(f"writing: {wall:.1f} s ({cpu:.1f} s CPU), peak {peak:.0f} MB; {len(files)} files, {sum(files) / 1e6:.1f} MB")


def seconds_to_open(browser, path):
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    page.set_default_timeout(120_000)
    page.goto(path.as_uri(), wait_until="commit")
    seconds = page.wait_for_function(WHEN_DRAWN, polling=20).json_value() / 1000
    page.close()
    return seconds


def largest(reports, pattern):
    return max(reports.glob(pattern), key=lambda path: path.stat().st_size, default=None)


def time_opening(folders, repeats):
    found = ([largest(reports, pattern) for reports in folders] for pattern in PAGES)
    pages = [versions for versions in found if all(versions)]
    with chromium() as browser:
        rounds = [[[seconds_to_open(browser, path) for path in page] for page in pages] for _ in range(repeats)]
    print(f"{'page':32}{'kB':>8}  seconds: median (range), for each release")
    for (path, *_), pairs in zip(pages, zip(*rounds, strict=True), strict=True):
        times = (
            f"{statistics.median(repeats):.2f} ({min(repeats):.2f} to {max(repeats):.2f})"
            for repeats in zip(*pairs, strict=True)
        )
        print(f"{path.relative_to(folders[0]).as_posix():32}{path.stat().st_size / 1e3:8.0f}", *times, sep="  ")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("farm", type=Path)
    parser.add_argument("--turbines", type=int)
    parser.add_argument("--beside", type=Path, metavar="REPORTS")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        farm = copy_farm(Farm.open(arguments.farm), Path(folder), arguments.turbines)
        time_writing(farm)
        time_opening([farm.reports, *([arguments.beside.resolve()] if arguments.beside else [])], arguments.repeats)


if __name__ == "__main__":
    main()
