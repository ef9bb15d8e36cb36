"""The lists of open, overdue and my cases, for a farm or across a portfolio."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, get_args

import duckdb
from fastapi import APIRouter, Query, Response

from wind_assets.farm.errors import WindAssetsError
from wind_assets.pipeline.state.address import pages_path
from wind_assets.report.page_parts import Page, Row
from wind_assets.workbench._farms import Farms, FarmView, ServedFarms, View
from wind_assets.workbench._rendering import ThisVisit, Visit

farm_routes, portfolio_routes = APIRouter(), APIRouter()
ListName = Literal["open", "overdue", "mine", "all"]
_NO_CASE = dict.fromkeys(["assignee", "due_on", "outcome", "last_note"])
_Shown = Annotated[ListName, Query(alias="list")]


def cases_in(view: FarmView, name: ListName, person: str, today: date) -> list[Row]:
    """One farm's cases in the list `name`. The list `open` includes open warnings that nobody has acted on yet."""
    ids = view.cases if name == "all" else view.ids_in(name, person, today)
    return [
        _NO_CASE | view.cases.get(key, {}) | {"warning_id": key, "warning": view.by_id.get(key), "farm": view.folder}
        for key in ids
    ]


def readable_views(farms: Farms) -> tuple[list[FarmView], dict[str, str]]:
    """The farms that can be read, and by folder why the others cannot."""
    views, problems = [], {}
    for folder in farms.by_folder():
        try:
            views.append(farms.view(folder))
        except (WindAssetsError, duckdb.Error) as error:
            if folder is None:
                raise
            problems[folder] = str(error)
    return views, problems


def soonest_first(cases: Iterable[Row]) -> list[Row]:
    return sorted(cases, key=lambda case: case["due_on"] or date.max)


@farm_routes.get("/cases.html")
def of_farm(visit: ThisVisit, view: View, shown: _Shown = "open") -> Response:
    return visit.show(Page("cases.html", "workbench/cases", _values([view], visit, shown)), view)


@portfolio_routes.get("/reports/cases.html")
def of_portfolio(visit: ThisVisit, farms: ServedFarms, shown: _Shown = "open") -> Response:
    views, problems = readable_views(farms)
    links = {view.folder: f"../{pages_path(view.folder)}" for view in views}
    values = _values(views, visit, shown) | {"farm": None, "farm_links": links, "problems": problems}
    return visit.show(Page("cases.html", "workbench/cases", values))


def _values(views: list[FarmView], visit: Visit, shown: ListName) -> Row:
    lists = {
        name: [case for view in views for case in cases_in(view, name, visit.user.name, visit.today)]
        for name in get_args(ListName)
    }
    return {
        "shown": shown,
        "counts": {name: len(cases) for name, cases in lists.items()},
        "cases": soonest_first(lists[shown]),
        "overdue": {(case["farm"], case["warning_id"]) for case in lists["overdue"]},
        "farm_links": {},
        "problems": {},
    }
