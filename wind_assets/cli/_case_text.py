"""Prints a case, or a list of cases. They are read from the journal, so an action shows without a run."""

import sys
from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from wind_assets.alerting.explanation import explain
from wind_assets.alerting.warnings import WARNINGS
from wind_assets.announce.cases import list_cases, read_cases, read_events
from wind_assets.announce.current import CurrentWarnings
from wind_assets.cli._summary import printable
from wind_assets.cli._terminal import wrapped
from wind_assets.detectors.titles import titled_method
from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.farm.progress import progress
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.output import write_csv, write_table

_LISTED = (
    "warning_id", "turbine_id", "component", "kind", "severity", "raised_on", "assignee", "due_on", "overdue", "outcome"
)  # fmt: skip
_EFFECTS = {
    "confirmed": "The warning stays open until the part is repaired, and its period is not learnt as normal.",
    "fixed": "The next days' readings will show whether the repair worked. If not, there will be a new warning.",
    "normal": "The present level counts as normal. A further rise raises a new warning.",
    "sensor_is_sound": "The sensor's readings are used again.",
}


def describe_case(farm: Farm, warning_id: str) -> str:
    warnings = _warnings(farm)
    tables = (warnings, read_cases(farm, warnings), read_events(farm, warnings))
    found, cases, events = (_records(rows[rows["warning_id"] == warning_id]) for rows in tables)
    if not cases:
        CurrentWarnings(farm, warnings).row(warning_id)  # raises an error if the id is unknown
    if found:
        warning, case = found[0], cases[0] if cases else {}
        needs_action = not (warning["closed_at"] or case.get("is_closed_by_outcome") or case.get("is_dismissed"))
        text = "\n".join(explain(warning, farm.config.catalogue)) if needs_action else warning["summary"]
        lines = [
            f"Warning {warning_id} of {titled_method(warning['method'])}: "
            f"{warning['turbine_id']} {warning['component'].replace('_', ' ')}, "
            f"raised on {warning['raised_at']:%Y-%m-%d}, {_state(warning, case)}.",
            *wrapped(text or "", "  "),
        ]
    else:
        lines = [f"Warning {warning_id} no longer exists, as newer data or settings have removed it. Its case is kept."]
    lines += ["", *_case_lines(cases[0], events, found[0] if found else None)] if cases else ["", "No action so far."]
    return "\n".join(map(printable, lines))


def print_cases(home: Home, today: date, only_overdue: bool, assignee: str | None, as_csv: bool) -> None:
    lists = []
    for folder, farm in home.farms.items() if isinstance(home, Portfolio) else [("", home)]:
        try:
            warnings = _warnings(farm)
            cases = read_cases(farm, warnings)
        except WindAssetsError as error:
            if not folder:
                raise
            progress.warning("%s is left out. %s", folder, error)
            continue
        rows = list_cases(warnings, cases, "mine" if assignee else "open", today, [assignee or ""])
        lists += [row | {"farm": folder} for row in _records(rows) if row["is_overdue"] or not only_overdue]
    lists.sort(key=lambda row: row["due_on"] or date.max)
    names = ["farm"] * isinstance(home, Portfolio) + [*_LISTED]
    cells = ([str(shown[name] or "") for name in names] for shown in map(_as_listed, lists))
    (write_csv if as_csv else write_table)(names, [False] * len(names), cells, sys.stdout)


def _warnings(farm: Farm) -> pd.DataFrame:
    lake = Lake(farm.lake)
    if (facts := lake.read("farm_facts", columns=["lead_method"])).empty:
        raise StorageError(f"{farm.root} has no results yet. Build them with `wind-assets run {farm.root}`.")
    rows = lake.read_all("warnings").reindex(columns=WARNINGS.names).astype({"warning_id": "str"})
    return rows.assign(is_lead_method=rows["method"] == facts["lead_method"].iloc[0])


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    return [{name: None if pd.isna(value) else value for name, value in row.items()} for row in rows.to_dict("records")]


def _as_listed(row: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **row,
        "severity": row["current_severity"] or "closed",
        "raised_on": row["raised_at"].date(),
        "overdue": "yes" * row["is_overdue"],
    }


def _state(warning: Mapping[str, Any], case: Mapping[str, Any]) -> str:
    if case.get("is_closed_by_outcome"):
        return f"closed on {case['outcome_applies_from']:%Y-%m-%d} ({case['outcome']})"
    if warning["closed_at"]:
        return f"closed on {warning['closed_at']:%Y-%m-%d} ({warning['close_reason']}) as of the last run"
    return "dismissed" if case.get("is_dismissed") else f"open, {warning['current_severity']} severity"


def _case_lines(case: Mapping[str, Any], events: list[dict[Any, Any]], warning: Mapping[str, Any] | None) -> list[str]:
    is_overdue = case["is_open"] and case["due_on"] and case["due_on"] < date.today()
    lines = [
        f"Assignee: {case['assignee'] or 'nobody'}",
        f"Due:      {case['due_on'] or 'no date'}{' (overdue)' if is_overdue else ''}",
        f"Outcome:  {case['outcome'] or 'none'}",
    ]
    if case["outcome"]:
        lines[-1] += f", from {case['outcome_applies_from']:%Y-%m-%d %H:%M} UTC, where the data ended"
        if case["is_closed_by_outcome"] or (warning and not warning["closed_at"]):
            lines += wrapped(_EFFECTS[case["outcome"]], " " * 10)
    lines += ["", "History (UTC):"]
    for event in events:
        lines.append(f"  {event['happened_at']:%Y-%m-%d %H:%M}  {event['author'] or 'unknown'}: {event['summary']}")
        lines += wrapped(event["note"] or "", " " * 6)
    return lines
