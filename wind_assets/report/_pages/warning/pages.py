"""The list of all warnings, and a page of evidence for each."""

from datetime import datetime
from functools import lru_cache, partial

from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.reference.outcomes import CONFIRMED, FIXED
from wind_assets.report._findings import signal_label
from wind_assets.report._html import Page, page_path
from wind_assets.report._pages.repair.repairs import Repairs
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.warning.evidence import Evidence, EvidenceReader
from wind_assets.report._pages.warning.plot import evidence_figure
from wind_assets.report._plots import Json
from wind_assets.report._warehouse import Row, grouped

_METHODS = "select distinct method from method_status order by 1"
_EVENTS = "from case_events order by happened_at, event_id"
_BEFORE_A_FAILURE = ("true", "repeat")


class WarningPages:
    def __init__(self, source: Source) -> None:
        self._source, self._catalogue = source, source.catalogue
        self._methods = [row["method"] for row in source.warehouse.rows(_METHODS)]
        self._outlooks = source.warehouse.by("warning_id", "from warning_outlooks")
        self._events = grouped(source.warehouse.rows(_EVENTS), "warning_id")
        # The static report asks for a turbine's warnings one after the other.
        self._evidence_of = lru_cache(maxsize=8)(lambda turbine: source.shared(EvidenceReader).read(turbine))
        self.routes: Routes = {
            page_path("warnings", warning["warning_id"]): partial(self._page, warning["warning_id"])
            for warning in sorted(source.warnings, key=lambda warning: warning["turbine_id"])
        }
        self.routes["warnings.html"] = self._list

    def figure(self, warning: Row, is_brief: bool = False) -> Json:
        return evidence_figure(warning, self._evidence(warning), self._catalogue, is_brief)

    def _evidence(self, warning: Row) -> Evidence:
        return self._evidence_of(warning["turbine_id"])[warning["warning_id"]]

    def _list(self, warnings: list[Row]) -> Page:
        open_first = sorted(warnings, key=lambda warning: (warning["is_open"], warning["raised_at"]), reverse=True)
        return Page("warnings.html", "fleet/warnings", {"warnings": open_first, "methods": self._methods})

    def _page(self, warning_id: str, warnings: list[Row]) -> Page:
        warning = next(warning for warning in warnings if warning["warning_id"] == warning_id)
        turbine, component, evidence = warning["turbine_id"], warning["component"], self._evidence(warning)
        related = [other for other in warnings if other["turbine_id"] == turbine and other["component"] == component]
        signals = warning["signals"].split(", ") if warning["signals"] else []
        repairs = self._source.shared(Repairs).of(turbine, component)
        values = {
            "warning": warning | {"outlook": self._outlooks.get(warning_id)},
            "evidence": evidence,
            "others_borne_out": _borne_out(warning, warnings),
            "figure": self.figure(warning),
            "signals": [signal_label(name, self._catalogue) for name in signals],
            "opinions": [
                _opinion(method, warning, related, evidence) for method in self._methods if method != warning["method"]
            ],
            "repair": next((row for row in repairs[::-1] if _follows(row, warning)), None),
            "events": self._events.get(warning_id, []),
            "group": [
                other
                for other in warnings
                if warning["group_size"] > 1 and other["group_id"] == warning["group_id"] and other is not warning
            ],
            "earlier": [
                other
                for other in related
                if other["method"] == warning["method"] and other["raised_at"] < warning["raised_at"]
            ],
        }
        return Page(page_path("warnings", warning_id), "warning", values)


def _borne_out(warning: Row, warnings: list[Row]) -> list[bool]:
    """For each of the method's other warnings whose truth is known by now, whether there was a fault."""
    return [
        other["verdict"] in _BEFORE_A_FAILURE or other["outcome"] in (CONFIRMED, FIXED)
        for other in warnings
        if other["method"] == warning["method"]
        and other is not warning
        and other["kind"] != LIMIT
        and (
            other["outcome"]
            or other["verdict"] in _BEFORE_A_FAILURE
            or (other["verdict"] == "false" and not other["is_provisional"])
        )
    ]


def _follows(repair: Row, warning: Row) -> bool:
    """Whether the work was done while the warning was open, or was reported in its case."""
    is_reported = any(work["warning_id"] == warning["warning_id"] for work in repair["works"])
    stood_until = warning["closed_at"] or datetime.max
    return is_reported or any(warning["raised_at"] <= work["started_at"] <= stood_until for work in repair["works"])


def _opinion(method: str, warning: Row, related: list[Row], evidence: Evidence) -> Row:
    """Whether another method warned of the same component at the time, and whether it was judging the turbine."""
    overlapping = [
        other
        for other in related
        if other["method"] == method
        and other["raised_at"] <= (warning["closed_at"] or datetime.max)
        and warning["raised_at"] <= (other["closed_at"] or datetime.max)
    ]
    return {
        "method": method,
        "agrees": method in (warning["agreeing_methods"] or "").split(", "),
        "warning": overlapping[0] if overlapping else None,
        "was_scoring": method in evidence.scoring_methods,
    }
