"""A work request: one sheet that tells a crew all it needs about one warning."""

from fastapi import APIRouter, Response

from wind_assets.report.page_parts import Page, page_path
from wind_assets.workbench._farms import View
from wind_assets.workbench._rendering import ThisVisit

routes = APIRouter()


@routes.get("/requests/{warning_id}.html")
def work_request(warning_id: str, visit: ThisVisit, view: View) -> Response:
    warning = view.warning(warning_id)
    outlooks = view.site.warehouse.rows("from warning_outlooks where warning_id = $id", id=warning_id)
    values = {
        "warning": warning,
        "outlook": outlooks[0] if outlooks and warning["is_open"] else None,
        "figure": view.site.evidence_figure(warning, is_brief=True),
        "notes": [event for event in view.events.get(warning_id, []) if event["note"]],
        "others": [
            other
            for other in view.warnings
            if other["is_open"]
            and other is not warning
            and (other["turbine_id"], other["component"]) == (warning["turbine_id"], warning["component"])
        ],
    }
    return visit.show(Page(page_path("requests", warning_id), "workbench/request", values), view)
