"""The form on a warning's page."""

from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from wind_assets.announce.cases import Action, record_action, suitable_outcomes
from wind_assets.announce.events import LONGEST_NAME, LONGEST_NOTE, Note
from wind_assets.announce.reviews import record_review
from wind_assets.report.page_parts import Row, page_path
from wind_assets.workbench._access.users import Editor
from wind_assets.workbench._farms import FarmView, View
from wind_assets.workbench._messages import validated
from wind_assets.workbench._rendering import Visit

routes = APIRouter()
_FIELDS = ("assignee", "due_on", "outcome")


class Posted(BaseModel):
    """The form's fields. Each `shown_` field holds what the page showed, and only fields that differ from it are saved.

    So someone who adds a note on a page opened earlier does not undo a colleague's assignment.
    """

    note: Note | None = None
    assignee: str = ""
    due_on: str = ""
    outcome: str = ""
    shown_assignee: str = ""
    shown_due_on: str = ""
    shown_outcome: str = ""
    review: Literal["acknowledged", "dismissed"] | None = None

    @property
    def changes(self) -> dict[str, str | None]:
        typed = {name: getattr(self, name).strip() for name in _FIELDS}
        return {name: text or None for name, text in typed.items() if text != getattr(self, f"shown_{name}")}


def form_values(view: FarmView, warning: Row, visit: Visit) -> dict[str, Any]:
    """What case.html needs beside the static page's values."""
    people = {visit.user.name, *(case["assignee"] for case in view.cases.values() if case["assignee"])}
    return {
        "events": view.events.get(warning["warning_id"], []),
        "form": {
            "outcomes": suitable_outcomes(warning),
            "people": sorted(people),
            "longest_note": LONGEST_NOTE,
            "longest_name": LONGEST_NAME,
        },
    }


@routes.post("/cases/{warning_id}")
def act(request: Request, warning_id: str, user: Editor, view: View, posted: Annotated[Posted, Form()]) -> Response:
    if warning_id not in view.cases:
        view.warning(warning_id)
    note = None if posted.review else posted.note
    if posted.changes or note:
        action = validated(Action, {"note": note, **posted.changes})
        record_action(view.farm, warning_id, action, user.name, view.episodes)
    elif not posted.review:
        raise HTTPException(422, "Nothing was changed. Go back, and add a note, an assignee, a due date or an outcome.")
    if posted.review:
        record_review(view.farm, warning_id, posted.review, posted.note, user.name, view.episodes)
    request.app.state.sender.send_soon(view.farm)
    page = quote(page_path("warnings", warning_id)) if warning_id in view.by_id else "cases.html"
    return RedirectResponse(f"../{page}#case", 303)
