"""The first screen: where to send someone this week."""

import math
from collections import Counter

from wind_assets.farm.components import COMPONENTS
from wind_assets.report._findings import with_outcomes
from wind_assets.report._html import Page
from wind_assets.report._pages.energy import farm_totals
from wind_assets.report._pages.health_grid import HealthGrid
from wind_assets.report._pages.quality import lost_signals, new_unread_columns, refused_files
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._warehouse import Row, grouped
from wind_assets.warehouse.statuses import UNJUDGED

_WITHOUT_PEERS = "select turbine_id from turbine_register qualify count(*) over (partition by type) = 1 order by all"
_USUAL = ("healthy", "no data", "not reporting", "not monitored")
_LATELY_HELD_BACK = """
select distinct turbine_id, month from data_quality
where is_held_back and month = (select max(month) from data_quality)
order by all
"""


class Overview:
    def __init__(self, source: Source) -> None:
        warehouse = source.warehouse
        self._grid = source.shared(HealthGrid)
        self._turbines = warehouse.rows("from turbine_status order by turbine_id")
        self._outlooks = warehouse.by("warning_id", "from warning_outlooks")
        self._fixed = {
            "lost": lost_signals(warehouse, source.catalogue),
            "unread": new_unread_columns(warehouse),
            "refused": refused_files(warehouse),
            "held_back": warehouse.rows(_LATELY_HELD_BACK),
            "without_peers": [row["turbine_id"] for row in warehouse.rows(_WITHOUT_PEERS)],
            "energy": farm_totals(warehouse),
        }
        self._record = next(iter(warehouse.rows("from evaluation where is_lead_method")), None)
        self.routes: Routes = {"index.html": lambda rows: Page("index.html", "fleet/overview", self.values(rows))}

    def values(self, warnings: list[Row]) -> Row:
        """The values for the first page's template. A portfolio's page uses them too."""
        open_warnings = [
            warning | {"outlook": self._outlooks.get(warning["warning_id"])}
            for warning in warnings
            if warning["is_open"]
        ]
        leading = [warning for warning in open_warnings if warning["is_lead_method"]]
        standing = sorted((warning for warning in leading if not warning["is_dismissed"]), key=_priority)
        warned_parts = {(warning["turbine_id"], warning["component"]) for warning in standing}
        return {
            **self._fixed,
            **self._health(open_warnings, standing),
            "record": self._record and with_outcomes(self._record, warnings),
            "warnings": standing,
            "groups": _groups(standing),
            "other_warnings": [
                warning
                for warning in open_warnings
                if not (warning["is_lead_method"] or warning["is_dismissed"])
                and (warning["turbine_id"], warning["component"]) not in warned_parts
            ],
            "dismissed": [warning for warning in leading if warning["is_dismissed"]],
            "severities": Counter(warning["current_severity"] for warning in standing),
            "warned_turbines": len({warning["turbine_id"] for warning in standing}),
            "watch_list": self._grid.watch_list(open_warnings),
        }

    def _health(self, warnings: list[Row], ranked: list[Row]) -> Row:
        warnings_of, turbines = grouped(warnings, "turbine_id"), []
        for turbine in self._turbines:
            turbine_cells = self._grid.cells(turbine["turbine_id"], warnings_of.get(turbine["turbine_id"], []))
            is_notable = any(cell["status"] not in ("healthy", "not monitored") for cell in turbine_cells.values())
            turbines.append(turbine | {"cells": turbine_cells, "is_notable": is_notable})
        places = {name: place for place, name in enumerate(grouped(ranked, "turbine_id"))}
        turbines.sort(key=lambda turbine: (places.get(turbine["turbine_id"], len(places)), *_unusual_first(turbine)))
        cells = [cell for turbine in turbines for cell in turbine["cells"].values()]
        watched = {cell["component"] for cell in cells if cell["evidence_at"] or cell["status"] not in _USUAL}
        reporting = [turbine for turbine in turbines if turbine["status"] == "reporting"]
        judged = {cell["turbine_id"] for cell in cells if cell["status"] not in UNJUDGED}
        return {
            "turbines": turbines,
            "silent": [turbine for turbine in turbines if turbine["status"] != "reporting"],
            "standing": [turbine for turbine in reporting if turbine["is_standing"]],
            "statuses": [*_USUAL, *sorted({cell["status"] for cell in cells} - {*_USUAL, "warning"})],
            "unjudged": [turbine["turbine_id"] for turbine in reporting if turbine["turbine_id"] not in judged],
            "judged_count": len(judged),
            "components": [name for name in COMPONENTS if name in watched or not watched],
            "unwatched": [name for name in COMPONENTS if watched and name not in watched and name != "other"],
        }


def _groups(ranked: list[Row]) -> list[Row]:
    """The most urgent warning of each group, with the rest as its `others`."""
    groups: dict[str, list[Row]] = {}
    for warning in ranked:
        groups.setdefault(warning["group_id"] or warning["warning_id"], []).append(warning)
    return [first | {"others": others} for first, *others in groups.values()]


def _priority(warning: Row) -> float:
    """A warning's rank. One whose dismissal was just taken back comes last, until the next run ranks it."""
    return warning["outlook"]["priority"] if warning["outlook"] else math.inf


def _unusual_first(turbine: Row) -> tuple[bool, bool, bool]:
    return turbine["status"] == "reporting", not turbine["is_standing"], not turbine["is_notable"]
