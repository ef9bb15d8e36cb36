"""The report: static pages in `reports/` that work offline. The same warehouse always gives the same bytes."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.report._html import portfolio_link
from wind_assets.report._output import Output
from wind_assets.report._pages.site import SECTIONS, Site
from wind_assets.report.monthly.pages import FINISHED_FILES

_FOLDERS = ("turbines", "parts", "repairs", "warnings", "methods")
_OWN_FILES = ("index.html", "assets/*", *(f"{name}/*.html" for name in _FOLDERS), FINISHED_FILES)
_SHARING_READINGS = ["parts", "repairs", "warnings"]
"""These sections run the same queries, so one process writes them all."""


def write_report(farm: Farm, map_parts: Callable[..., Iterable[list[str]]] = map) -> Path:
    """Bring a farm's `reports/` folder up to date with its warehouse.

    Args:
        farm: A farm that has been run.
        map_parts: New in 0.2. Used in place of `map`, to share the pages among processes.

    Returns:
        The path of `index.html`.

    Raises:
        StorageError: The warehouse is missing or cannot be read.
    """
    output = Output(farm.reports)
    others = [[name] for name in SECTIONS if name not in (*_SHARING_READINGS, "index")]
    for written in map_parts(partial(_write_sections, farm), [_SHARING_READINGS, *others]):
        output.keep(written)
    output.write_assets()
    # The index comes last, so that it never links to a page that is not there yet.
    output.keep(_write_sections(farm, ["index"]))
    output.remove_orphans(_OWN_FILES)
    return farm.reports / "index.html"


def _write_sections(farm: Farm, sections: list[str]) -> list[str]:
    output, portfolio, written = Output(farm.reports), portfolio_link(farm), []
    with Site(farm) as site:
        for page in chain.from_iterable(map(site.pages, sections)):
            for path, text in page.files(farm=site.facts, portfolio=portfolio).items():
                output.write(path, text)
                written.append(path)
    return written
