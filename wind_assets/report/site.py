"""The report: static pages in `reports/` that work offline. The same warehouse always gives the same bytes."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import read_warnings
from wind_assets.report._html import Page
from wind_assets.report._methods import method_pages
from wind_assets.report._monthly.pages import FINISHED_FILES, finished_months
from wind_assets.report._monthly.records import read_records
from wind_assets.report._output import Output
from wind_assets.report._overview import overview_page
from wind_assets.report._quality import SignalQuality, quality_page
from wind_assets.report._turbines import turbine_pages
from wind_assets.report._warehouse import Row, Warehouse, open_warehouse
from wind_assets.report._warnings import warning_pages

_OWN_FILES = ("index.html", "assets/*", "warnings/*.html", "turbines/*.html", "methods/*.html", FINISHED_FILES)
_PARTS = ("turbines", "warnings", "months", "methods")
_Rendered = dict[str, str]
"""Files by path."""


def write_report(farm: Farm, map_parts: Callable[..., Iterable[_Rendered]] = map) -> Path:
    """Bring `reports/` up to date with the warehouse and return its `index.html`.

    `map_parts` is new in 0.2: it stands in for `map`, to share the pages among processes.
    """
    config = apply_profile(farm.config)
    output = Output(farm.reports)
    with open_warehouse(farm) as warehouse:
        output.write_assets()
        for pages in map_parts(partial(_render_part, farm), _PARTS):
            for path, text in pages.items():
                output.write(path, text)
        # The index comes last, so that it never links to a page that is not there yet.
        index = overview_page(warehouse, read_warnings(warehouse, config.catalogue), config.catalogue)
        output.write(index.path, index.render(farm=warehouse.facts))
    output.remove_orphans(_OWN_FILES)
    return farm.reports / "index.html"


def _render_part(farm: Farm, part: str) -> _Rendered:
    with open_warehouse(farm) as warehouse:
        config = apply_profile(farm.config)
        warnings = read_warnings(warehouse, config.catalogue)
        if part == "months":
            return finished_months(read_records(warehouse, warnings))
        pages = _pages(part, warehouse, warnings, farm, config)
        return {page.path: page.render(farm=warehouse.facts) for page in pages}


def _pages(part: str, warehouse: Warehouse, warnings: list[Row], farm: Farm, config: FarmConfig) -> Iterator[Page]:
    if part == "turbines":
        signals = SignalQuality(warehouse, config.catalogue)
        yield from turbine_pages(warehouse, warnings, signals, config.catalogue)
        yield quality_page(warehouse, signals)
    elif part == "warnings":
        yield from warning_pages(warehouse, warnings, config.catalogue)
    else:
        yield from method_pages(warehouse, warnings, farm, config)
