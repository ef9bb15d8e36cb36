"""What the workbench needs to serve the report's pages, and to make its own pages look the same."""

from wind_assets.report._findings import signal_label
from wind_assets.report._html import Page, page_path
from wind_assets.report._output import assets
from wind_assets.report._pages.glossary import glossary_page
from wind_assets.report._pages.site import Site
from wind_assets.report._pages.source import Source
from wind_assets.report._plots import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Json, label
from wind_assets.report._warehouse import Row, grouped
from wind_assets.report._words import sentence

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PURPLE",
    "SKY",
    "VERMILION",
    "Json",
    "Page",
    "Row",
    "Site",
    "Source",
    "assets",
    "glossary_page",
    "grouped",
    "label",
    "page_path",
    "sentence",
    "signal_label",
]
