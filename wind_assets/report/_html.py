"""Renders pages from templates. Every value is HTML-escaped."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context

from wind_assets.alerting.explanation import how_soon
from wind_assets.detectors.titles import titled_method
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import portfolio_around
from wind_assets.report import _words
from wind_assets.report._glossary import term_link, with_links
from wind_assets.storage.names import to_key

_FILTERS = (
    "words", "sentence", "heading", "counted", "day", "minute", "number", "percent", "p_value", "amount", "signed",
    "closing",
)  # fmt: skip


@dataclass(frozen=True)
class Page:
    path: str
    template: str
    values: dict[str, Any] = field(default_factory=dict)
    attachments: dict[str, str] = field(default_factory=dict)
    """The files that the page offers for download, by path."""

    def render(self, **shared: object) -> str:
        template = _environment().get_template(f"{self.template}.html")
        return template.render(root="../" * self.path.count("/"), **shared, **self.values)

    def files(self, **shared: object) -> dict[str, str]:
        """The attachments and then the page, by path."""
        return self.attachments | {self.path: self.render(**shared)}


def portfolio_link(farm: Farm) -> dict[str, str] | None:
    """The value of `portfolio` for a farm's static pages."""
    return {"name": "All farms", "link": "../../reports/index.html"} if portfolio_around(farm) else None


def page_path(folder: str, name: str) -> str:
    return f"{folder}/{to_key(name)}.html"


def part_path(turbine: str, component: str, folder: str = "parts", suffix: str = "") -> str:
    return page_path(folder, f"{turbine}-{component}{suffix}")


def _explore_url(turbines: Iterable[str], signals: Iterable[str], start: date, end: date) -> str:
    chosen = {"turbine": list(turbines), "signal": list(signals), "start": _words.day(start), "end": _words.day(end)}
    return f"explore?{urlencode(chosen, doseq=True)}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters.update({name: getattr(_words, name) for name in _FILTERS})
    environment.filters["titled"] = titled_method
    environment.filters["linked"] = pass_context(lambda context, text: with_links(context["root"], text))
    environment.globals["term"] = pass_context(lambda context, *names: term_link(context["root"], *names))
    environment.globals["how_soon"] = how_soon
    environment.globals["workbench"] = None  # the workbench passes its own, and the pages then offer actions
    environment.globals["portfolio"] = None  # in a portfolio: its `name`, and the `link` to its page
    environment.globals["url"] = lambda folder, name: quote(page_path(folder, name))
    environment.globals["part_url"] = lambda turbine, component: quote(part_path(turbine, component))
    environment.globals["explore_url"] = _explore_url
    environment.policies["json.dumps_kwargs"] = {"default": str, "separators": (",", ":"), "sort_keys": True}
    return environment
