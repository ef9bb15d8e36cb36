"""Any page of a farm, made on demand. The static report and the workbench both take their pages from here."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Protocol, Self

from wind_assets.farm.folder import Farm
from wind_assets.report._html import Page
from wind_assets.report._pages.glossary import GlossaryPage
from wind_assets.report._pages.methods import MethodPages
from wind_assets.report._pages.overview import Overview
from wind_assets.report._pages.part.pages import PartPages
from wind_assets.report._pages.quality import QualityPage
from wind_assets.report._pages.repair.pages import RepairPages
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.turbine.pages import TurbinePages
from wind_assets.report._pages.warning.pages import WarningPages
from wind_assets.report._plots import Json
from wind_assets.report._warehouse import Row, open_warehouse
from wind_assets.report.monthly.pages import MonthPages


class Section(Protocol):
    @property
    def routes(self) -> Routes: ...


SECTIONS: dict[str, Callable[[Source], Section]] = {
    "turbines": TurbinePages,
    "parts": PartPages,
    "repairs": RepairPages,
    "warnings": WarningPages,
    "months": MonthPages,
    "methods": MethodPages,
    "quality": QualityPage,
    "glossary": GlossaryPage,
    "index": Overview,
}
"""The sections, by the start of their pages' paths. For example, `turbines` makes `turbines.html` and `turbines/*`."""


class Site:
    """A farm's pages from one state of its warehouse, which stays open until `close`. Threads may share it.

    What all pages of a section need is computed for the whole fleet when the first of them is asked for.
    """

    def __init__(self, farm: Farm) -> None:
        with ExitStack() as stack:
            self.warehouse = stack.enter_context(open_warehouse(farm))
            self.source = Source(farm, self.warehouse)
            self.facts, self.catalogue = self.warehouse.facts, self.source.catalogue
            self._stack = stack.pop_all()

    @property
    def warnings(self) -> list[Row]:
        """The warnings as of the last run. Do not change the rows."""
        return self.source.warnings

    def paths(self) -> list[str]:
        return [path for name in SECTIONS for path in self._routes(name)]

    def page(self, path: str, warnings: list[Row] | None = None) -> Page | None:
        """The page at `path`, or None.

        `warnings` can replace `self.warnings` by the same rows with newer actions applied.
        """
        section = path.partition("/")[0].removesuffix(".html")
        make = self._routes(section).get(path) if section in SECTIONS else None
        return make(self.warnings if warnings is None else warnings) if make else None

    def pages(self, section: str) -> Iterator[Page]:
        return (make(self.warnings) for make in self._routes(section).values())

    def evidence_figure(self, warning: Row, is_brief: bool = False) -> Json:
        return self.source.shared(WarningPages).figure(warning, is_brief)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def _routes(self, section: str) -> Routes:
        return self.source.shared(SECTIONS[section]).routes
