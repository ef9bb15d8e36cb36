"""The farms being served. Each request sees one state of a farm: its newest warehouse, with the journal's actions."""

import os
import threading
import time
import weakref
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from fastapi import Depends, HTTPException, Request

from wind_assets.announce.cases import WARNING_COLUMNS, CaseList, list_cases, read_cases, read_events
from wind_assets.announce.events import CaseEvent, Review
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.report.page_parts import Row, Site, grouped
from wind_assets.storage.footers import identity_of
from wind_assets.workbench._cases.state import with_case

IDLE_SECONDS = 120
"""A warehouse is closed after this long without a request, as it uses memory and blocks SQL clients that may write."""
_DUCKDB_MEMORY = "448MB"
"""Less than the static report gets, because two warehouses are open for a moment after each run."""


class _OpenSite:
    """An open `Site`. Its warehouse is closed when the last request that uses it has finished."""

    def __init__(self, farm: Farm) -> None:
        self.farm, self.site = farm, Site(farm)
        weakref.finalize(self, self.site.close)
        self.site.warehouse.rows(f"set memory_limit = '{_DUCKDB_MEMORY}'")

    @cached_property
    def episodes(self) -> pd.DataFrame:
        return pd.DataFrame(self.site.warnings, columns=[*WARNING_COLUMNS, "is_lead_method"])


class FarmView:
    """A farm at one moment. `folder` is its name in a portfolio, and None for a farm that is served alone."""

    def __init__(self, opened: _OpenSite, folder: str | None) -> None:
        self._opened, self.folder = opened, folder
        self.farm, self.site, self.episodes = opened.farm, opened.site, opened.episodes
        self._cases = read_cases(self.farm, self.episodes)
        self.cases = {case["warning_id"]: case for case in _rows(self._cases)}
        self.warnings = [with_case(row, self.cases.get(row["warning_id"])) for row in self.site.warnings]
        self.by_id = {row["warning_id"]: row for row in self.warnings}

    @cached_property
    def events(self) -> dict[str, list[Row]]:
        return grouped(_rows(read_events(self.farm, self.episodes)), "warning_id")

    def ids_in(self, name: CaseList, person: str, today: date) -> list[str]:
        return list_cases(self.episodes, self._cases, name, today, [person])["warning_id"].tolist()

    def warning(self, warning_id: str) -> Row:
        if warning_id not in self.by_id:
            raise HTTPException(404, f"This farm has no warning {warning_id[:100]!r}.")
        return self.by_id[warning_id]


@dataclass
class _Held:
    files: Hashable
    opened: _OpenSite
    journal: Hashable = None
    view: FarmView | None = None
    used_at: float = 0


class Farms:
    def __init__(self, home: Home) -> None:
        self.home = home
        self._held: dict[str | None, _Held] = {}
        self._locks: dict[str | None, threading.Lock] = {}

    def by_folder(self) -> dict[str | None, Farm]:
        """The farms by folder.

        They are listed on every call, as farms can be added to a portfolio while it is served.
        """
        return dict(Portfolio(self.home.root).farms.items()) if isinstance(self.home, Portfolio) else {None: self.home}

    def root_of(self, folder: str | None) -> Path:
        if (farm := self.by_folder().get(folder)) is None:
            raise HTTPException(404, f"There is no farm {str(folder)[:100]!r} here.")
        return farm.root

    def view(self, folder: str | None) -> FarmView:
        farm = Farm(self.root_of(folder))
        with self._locks.setdefault(folder, threading.Lock()):
            # The files' state is noted before they are read, so the next request sees any change made in between.
            files, journal = (_identity(farm.warehouse), _identity(farm.config_path)), _journal_state(farm)
            held = self._held.get(folder)
            if held is None or held.files != files:
                self._held.pop(folder, None)
                held = self._held[folder] = _Held(files, _OpenSite(farm))
            if held.view is None or held.journal != journal:
                held.view, held.journal = FarmView(held.opened, folder), journal
            held.used_at = time.monotonic()
            return held.view

    def close_idle(self, seconds: float = IDLE_SECONDS) -> None:
        for folder, lock in list(self._locks.items()):
            with lock:
                if folder in self._held and time.monotonic() - self._held[folder].used_at >= seconds:
                    del self._held[folder]


def _served_farms(request: Request) -> Farms:
    return request.app.state.farms


ServedFarms = Annotated[Farms, Depends(_served_farms)]


def _view_of_page(request: Request, farms: ServedFarms) -> FarmView:
    return farms.view(request.path_params.get("folder"))


View = Annotated[FarmView, Depends(_view_of_page)]


def _identity(path: Path) -> Hashable:
    with suppress(OSError):
        return identity_of(path)
    return None


def _journal_state(farm: Farm) -> Hashable:
    """A value that changes with every action: the journal's file names. A folder's modification time is too coarse."""
    folders = (farm.journal / kind.folder for kind in (Review, CaseEvent))
    return tuple(frozenset(os.listdir(folder)) if folder.is_dir() else None for folder in folders)  # noqa: PTH208


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
