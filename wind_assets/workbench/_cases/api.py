"""The JSON API: the warnings, cases and actions of the pages, for programs."""

from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Query, Request

from wind_assets.announce.cases import Action, record_action
from wind_assets.announce.reviews import record_review
from wind_assets.pipeline.state.address import pages_path
from wind_assets.pipeline.state.failures import failed_steps
from wind_assets.report.page_parts import Row, page_path
from wind_assets.workbench._access.users import Editor, Viewer
from wind_assets.workbench._cases.lists import ListName, cases_in, readable_views, soonest_first
from wind_assets.workbench._cases.schemas import Case, FarmState, Refusal, Review, WarningState
from wind_assets.workbench._farms import FarmView, ServedFarms
from wind_assets.workbench._rendering import today

DESCRIPTION = (
    "Warnings, cases and actions. Times are UTC. An action shows in the next answer, without waiting for a run. "
    "A portfolio's lists leave out the farms that cannot be read; `/api/v1/farms` names them."
)
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "The request was refused, and nothing was changed."},
    503: {"model": Refusal, "description": "The farm cannot be read, as before its first run."},
}
routes = APIRouter(prefix="/api/v1", responses=_REFUSALS)


def _chosen_farms(
    farms: ServedFarms, farm: Annotated[str | None, Query(description="In a portfolio: one farm's folder.")] = None
) -> list[FarmView]:
    return readable_views(farms)[0] if farm is None else [farms.view(farm)]


_Chosen = Annotated[list[FarmView], Depends(_chosen_farms)]


def _farm_of_warning(warning_id: str, views: _Chosen) -> FarmView:
    found = [view for view in views if warning_id in view.by_id or warning_id in view.cases]
    if not found:
        raise HTTPException(404, f"There is no warning {warning_id[:100]!r}.")
    if len(found) > 1:
        folders = ", ".join(str(view.folder) for view in found)
        raise HTTPException(409, f"Several farms have a warning with this id: {folders}. Choose one with ?farm=.")
    return found[0]


_Owner = Annotated[FarmView, Depends(_farm_of_warning)]


@routes.get("/farms", operation_id="list_farms", response_model=list[FarmState])
def list_farms(farms: ServedFarms) -> list[Row]:
    """How new each farm's data is, and what is failing. Read it before you take "no warnings" as good news."""
    views, problems = readable_views(farms)
    states = [
        view.site.facts | {"farm": view.folder, "problems": list(failed_steps(view.farm).values())} for view in views
    ]
    return states + [{"farm": folder, "problems": [problem]} for folder, problem in problems.items()]


@routes.get("/warnings", operation_id="list_warnings", response_model=list[WarningState])
def list_warnings(
    request: Request,
    views: _Chosen,
    state: Literal["open", "closed", "all"] = "all",
    turbine: str | None = None,
    method: str | None = None,
) -> list[Row]:
    """The warnings of all methods, the newest first."""
    chosen = [
        _warning(request, view, row)
        for view in views
        for row in view.warnings
        if state in ("all", "open" if row["is_open"] else "closed")
        and turbine in (None, row["turbine_id"])
        and method in (None, row["method"])
    ]
    return sorted(chosen, key=lambda row: row["raised_at"], reverse=True)


@routes.get("/warnings/{warning_id}", operation_id="get_warning", response_model=WarningState)
def get_warning(request: Request, warning_id: str, view: _Owner) -> Row:
    return _warning(request, view, view.warning(warning_id))


@routes.get("/cases", operation_id="list_cases", response_model=list[Case])
def list_cases(
    request: Request, user: Viewer, views: _Chosen, shown: Annotated[ListName, Query(alias="list")] = "all"
) -> list[Row]:
    """The warnings that someone has acted on, the soonest due first. `mine` are assigned to the token's name."""
    return soonest_first(
        _case(request, view, case["warning_id"])
        for view in views
        for case in cases_in(view, shown, user.name, today())
        if case["warning_id"] in view.cases
    )


@routes.get("/cases/{warning_id}", operation_id="get_case", response_model=Case)
def get_case(request: Request, warning_id: str, view: _Owner) -> Row:
    if warning_id not in view.cases:
        raise HTTPException(404, f"Nobody has acted on warning {warning_id} yet, so it has no case.")
    return _case(request, view, warning_id)


@routes.post("/cases/{warning_id}/actions", operation_id="act", response_model=Case, status_code=201)
def act(request: Request, user: Editor, warning_id: str, action: Action, view: _Owner, farms: ServedFarms) -> Row:
    """Add a note, assign, set a due date, or give an outcome. The first action opens the warning's case."""
    record_action(view.farm, warning_id, action, user.name, view.episodes)
    request.app.state.sender.send_soon(view.farm)
    return get_case(request, warning_id, farms.view(view.folder))


@routes.post("/cases/{warning_id}/reviews", operation_id="review", response_model=Case, status_code=201)
def review(request: Request, user: Editor, warning_id: str, review: Review, view: _Owner, farms: ServedFarms) -> Row:
    """Acknowledge or dismiss a warning."""
    record_review(view.farm, warning_id, review.status, review.note, user.name, view.episodes)
    request.app.state.sender.send_soon(view.farm)
    return get_case(request, warning_id, farms.view(view.folder))


def _warning(request: Request, view: FarmView, row: Row) -> Row:
    top = request.app.state.url or str(request.base_url).rstrip("/")
    url = f"{top}/{pages_path(view.folder)}{quote(page_path('warnings', row['warning_id']))}"
    return row | {"farm": view.folder, "url": url}


def _case(request: Request, view: FarmView, warning_id: str) -> Row:
    warning = _warning(request, view, view.by_id[warning_id]) if warning_id in view.by_id else None
    return view.cases[warning_id] | {"farm": view.folder, "warning": warning, "events": view.events.get(warning_id, [])}
