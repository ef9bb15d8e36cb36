"""The report: static pages in `reports/` that work offline. The same warehouse always gives the same bytes."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.report._monthly.pages import FINISHED_FILES
from wind_assets.report._output import Output
from wind_assets.report._pages.site import SECTIONS, Site

_OWN_FILES = ("index.html", "assets/*", "warnings/*.html", "turbines/*.html", "methods/*.html", FINISHED_FILES)


def write_report(farm: Farm, map_parts: Callable[..., Iterable[list[str]]] = map) -> Path:
    """Bring `reports/` up to date with the warehouse and return its `index.html`.

    `map_parts` is new in 0.2: it stands in for `map`, to share the pages among processes.
    """
    output = Output(farm.reports)
    for written in map_parts(partial(_write_section, farm), [name for name in SECTIONS if name != "index"]):
        output.keep(written)
    output.write_assets()
    # The index comes last, so that it never links to a page that is not there yet.
    output.keep(_write_section(farm, "index"))
    output.remove_orphans(_OWN_FILES)
    return farm.reports / "index.html"


def _write_section(farm: Farm, section: str) -> list[str]:
    output, written = Output(farm.reports), []
    with Site(farm) as site:
        for page in site.pages(section):
            for path, text in page.files(farm=site.facts).items():
                output.write(path, text)
                written.append(path)
    return written
