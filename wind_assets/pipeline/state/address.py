"""Where a farm's or a portfolio's workbench is, for the links that a run writes."""

from urllib.parse import quote

from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.pipeline.state.notes import read_note, write_note

USUAL_PORT = 8000
_NOTE = "workbench_address"


def note_address(home: Home, url: str, port: int) -> None:
    write_note(home, _NOTE, {"url": url, "port": port})


def last_port(home: Home) -> int:
    return (read_note(home, _NOTE) or {}).get("port", USUAL_PORT)


def workbench_url(home: Home) -> str:
    """The address at which the workbench was last served, or else the default address."""
    return (read_note(home, _NOTE) or {}).get("url", f"http://127.0.0.1:{USUAL_PORT}")


def pages_path(folder: str | None) -> str:
    """The URL path of a farm's pages.

    In a portfolio it mirrors the folders, so that the report's relative links work.
    """
    return "" if folder is None else f"{quote(folder)}/reports/"


def pages_url(home: Home, farm: Farm) -> str:
    return f"{workbench_url(home)}/{pages_path(home.folder_of(farm) if isinstance(home, Portfolio) else None)}"
