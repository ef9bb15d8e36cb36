"""The status of each part, and the watch list. Both follow the actions taken since the warehouse was built."""

import re

from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.signals import Catalogue
from wind_assets.report._findings import signal_label
from wind_assets.report._pages.source import Source
from wind_assets.report._warehouse import Row, grouped
from wind_assets.report._words import sentence

_WATCH_LIST = "from watch_list where is_current order by excess_c desc, turbine_id, component"
_NO_WARNING = {"warning_id": None, "raised_at": None, "severity": None}
_NAMING_SIGNALS = ("partly blind", "no data", "suspect", "runs hot")


class HealthGrid:
    def __init__(self, source: Source) -> None:
        cells = sorted(source.warehouse.rows("from fleet_health"), key=lambda cell: COMPONENTS.index(cell["component"]))
        for cell in cells:
            if cell["status"] in _NAMING_SIGNALS:
                cell["reason"] = _with_labels(cell["reason"], source.catalogue)
        self._cells = grouped(cells, "turbine_id")
        self._built_with = _leading(source.warnings)
        self._watched = [
            row | {"label": signal_label(row["signal"], source.catalogue)} for row in source.warehouse.rows(_WATCH_LIST)
        ]

    def cells(self, turbine: str, warnings: list[Row]) -> dict[str, Row]:
        """The turbine's rows of `fleet_health`, by component."""
        leading, cells = _leading(warnings), {}
        for cell in self._cells.get(turbine, []):
            part = turbine, cell["component"]
            now, before = leading.get(part), self._built_with.get(part)
            cells[cell["component"]] = cell if _state(now) == _state(before) else cell | _changes(cell, now)
        return cells

    def watch_list(self, warnings: list[Row], turbine: str | None = None) -> list[Row]:
        """The listed parts of a turbine or of the farm, each with the warning that is open on it."""
        warned = {part: warning["warning_id"] for part, warning in _leading(warnings).items() if _is_call(warning)}
        return [
            row | {"warning_id": warned.get((row["turbine_id"], row["component"]))}
            for row in self._watched
            if turbine in (None, row["turbine_id"])
        ]


def _with_labels(reason: str, catalogue: Catalogue) -> str:
    """Replace the column names in a reason from `fleet_health` by the signals' readable labels."""
    worded = re.sub(r"\w+_\w+", lambda name: catalogue[name[0]].label if name[0] in catalogue else name[0], reason)
    return worded if worded == reason else sentence(worded)


def _leading(warnings: list[Row]) -> dict[tuple[str, str], Row]:
    """The warning that each part's cell shows, chosen as in `fleet_health`."""
    shown = [
        warning
        for warning in warnings
        if warning["is_open"]
        and warning["is_lead_method"]
        and not (warning["is_dismissed"] and warning["kind"] == "sensor")
    ]
    shown.sort(key=_precedence, reverse=True)
    return {(warning["turbine_id"], warning["component"]): warning for warning in shown}


def _precedence(warning: Row) -> tuple:
    severity = SEVERITIES.index(warning["current_severity"])
    return warning["is_dismissed"], warning["kind"] == "sensor", -severity, warning["raised_at"], warning["warning_id"]


def _state(warning: Row | None) -> tuple[str, bool] | None:
    return (warning["warning_id"], warning["is_dismissed"]) if warning else None


def _is_call(warning: Row) -> bool:
    """Whether the warning asks for a visit to the part itself."""
    return not warning["is_dismissed"] and warning["kind"] != "sensor"


def _changes(cell: Row, warning: Row | None) -> Row:
    """The changes to a cell after an action has changed its warning.

    Only a run can find a part healthy, so a cell whose warning was just closed becomes "cannot judge".
    """
    changes: Row = dict(_NO_WARNING)
    if warning:
        changes |= {"warning_id": warning["warning_id"], "raised_at": warning["raised_at"]}
    if warning and _is_call(warning):
        return changes | {"status": "warning", "severity": warning["current_severity"], "reason": warning["summary"]}
    if cell["turbine_status"] != "reporting":
        return changes | {"status": cell["turbine_status"], "reason": "The turbine sends no SCADA data."}
    if warning and warning["is_dismissed"]:
        reason = ": ".join(filter(None, ["The open warning was dismissed", warning["review_note"]]))
        return changes | {"status": "dismissed", "reason": reason}
    if warning:
        return changes | {"status": "partly blind", "reason": warning["summary"]}
    if cell["status"] in ("warning", "dismissed"):
        return changes | {
            "status": "cannot judge",
            "reason": "Its warning was just closed. The next run will judge the part again.",
        }
    return changes
