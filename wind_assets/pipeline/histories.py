"""Reads a turbine's `History` from the lake."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from wind_assets.pipeline.ingesting.outcomes import read_outcomes
from wind_assets.pipeline.workspace import Workspace
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import with_fixes, without_offsets
from wind_assets.sensors.health import with_outcome
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake

READINGS = ("scada_clean", "sensor_health", "sensor_substitutes")
"""The monthly tables that a history is made of."""
_NO_ENTRIES = ("", "")
_running_hashes: dict[str, list[tuple[str, str]]] = {}


def read_logs(workspace: Workspace, turbine: str, with_alarms: bool = True) -> History:
    """The turbine's alarms and work orders, without SCADA."""
    lake = workspace.lake
    days = lake.read("alarm_log_days") if with_alarms else pd.DataFrame()
    return History.from_clean(
        turbine,
        pd.DataFrame(),
        lake.read("alarms", turbine) if with_alarms else None,
        lake.read("work_orders", turbine),
        None if days.empty else pd.DatetimeIndex(days["day"]),
    )


def read_history(workspace: Workspace, turbine: str, months: Iterable[str], with_alarms: bool = True) -> History:
    """The logs and those months' SCADA, with the sensor checks applied."""
    months = workspace.months_of(turbine, months)
    rows, findings, substitutes = (workspace.lake.read(table, turbine, months) for table in READINGS)
    measured = History.from_clean(turbine, rows)
    scada = measured.scada[[*measured.signals, "operating_state"]]  # in this order, `between` need not copy
    history = replace(read_logs(workspace, turbine, with_alarms), scada=scada, flags=measured.flags)
    return with_outcome(history.registered(workspace.config), findings, substitutes)


def with_cases(workspace: Workspace, history: History) -> History:
    """The history with the outcomes of the turbine's cases added."""
    return replace(history, outcomes=read_outcomes(workspace.lake, history.turbine_id))


def for_methods(workspace: Workspace, history: History) -> History:
    """The history with the outcomes applied: a fixed part gets a work order, and accepted offsets are subtracted."""
    given = read_outcomes(workspace.lake, history.turbine_id)
    orders, scada = with_fixes(history.work_orders, given), without_offsets(history.scada, given)
    return replace(history, outcomes=given, work_orders=orders, scada=scada)


def log_before(lake: Lake, table: str, turbine: str, month: str) -> tuple[str, str]:
    """The last month before `month` that has log entries, and a hash of all entries up to it.

    Later entries are left out, so that a new entry does not make earlier months stale.
    """
    if (log := lake.footer(table, None if table == "alarm_log_days" else turbine)) is None:
        return _NO_ENTRIES
    if log.content not in _running_hashes:
        hashes = [_NO_ENTRIES]
        for logged_in, content in sorted(log.notes["months"].items()):
            hashes.append((logged_in, fingerprint(hashes[-1], content)))
        _running_hashes[log.content] = hashes
    hashes = _running_hashes[log.content]
    return hashes[bisect_left(hashes, (month,)) - 1]


def logs_before(lake: Lake, turbine: str, month: str, with_alarms: bool = True) -> list[tuple[str, str]]:
    tables = ("work_orders", "alarms", "alarm_log_days") if with_alarms else ("work_orders",)
    # Include outcomes only if there are any, so that the fingerprints of models from earlier releases stay valid.
    outcomes = {log_before(lake, "outcomes", turbine, month)} - {_NO_ENTRIES}
    return [*(log_before(lake, table, turbine, month) for table in tables), *outcomes]
