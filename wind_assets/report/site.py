"""The report: static pages in `reports/` that work offline. The same warehouse always gives the same bytes."""

from itertools import chain
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import read_warnings
from wind_assets.report._methods import method_pages
from wind_assets.report._output import Output
from wind_assets.report._overview import overview_page
from wind_assets.report._quality import SignalQuality, quality_page
from wind_assets.report._turbines import turbine_pages
from wind_assets.report._warehouse import open_warehouse
from wind_assets.report._warnings import warning_pages

_OWN_FILES = ("index.html", "assets/*", "warnings/*.html", "turbines/*.html", "methods/*.html")


def write_report(farm: Farm) -> Path:
    """Bring `reports/` up to date with the warehouse and return its `index.html`."""
    config = apply_profile(farm.config)
    output = Output(farm.reports)
    with open_warehouse(farm) as warehouse:
        output.write_assets()
        warnings = read_warnings(warehouse, config.catalogue)
        signals = SignalQuality(warehouse, config.catalogue)
        pages = chain(
            warning_pages(warehouse, warnings, config.catalogue),
            turbine_pages(warehouse, warnings, signals, config.catalogue),
            method_pages(warehouse, warnings, farm, config),
            # The index comes last, so that it never links to a page that is not there yet.
            [quality_page(warehouse, signals), overview_page(warehouse, warnings, config.catalogue)],
        )
        for page in pages:
            output.write(page.path, page.render(farm=warehouse.facts))
    output.remove_orphans(_OWN_FILES)
    return farm.reports / "index.html"
