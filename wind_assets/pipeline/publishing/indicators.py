"""Turns all turbines' scores into the published indicators. A new day recomputes only the latest month."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from wind_assets.detectors.contract import INDICATORS, AnyDetector, Detector
from wind_assets.detectors.registry import METHODS, detector_class, make_detector
from wind_assets.detectors.walk_forward import chart_turbine, compare_month
from wind_assets.farm.time import month_of, month_start
from wind_assets.pipeline.histories import for_methods, logs_before, read_logs
from wind_assets.pipeline.publishing.fleet import FleetStep
from wind_assets.pipeline.scoring.methods import scored_methods
from wind_assets.pipeline.timeline import data_until, turbine_end
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.sources import LATEST

_PUBLISHED = pa.schema([("method", pa.string()), ("turbine_id", pa.string()), *INDICATORS])
_STATE = "chart_state"
"""The table of the scores that a control chart needs to continue from the end of the earlier months."""


class _Run(NamedTuple):
    """What all turbines of one build share."""

    method: str
    inputs: str
    until: pd.Timestamp | None
    month: str
    """The latest month. The indicators before it are "settled": new data does not change them."""
    past: dict[str, str]
    """By month, a fingerprint of the method and of all turbines' scores before it."""


class Indicators(FleetStep):
    """Each method's scores, compared between the turbines and put through its control charts.

    A turbine has two files for a method: one for the latest month, and one for all earlier months.
    """

    name = "indicators"
    reads = (*(f"{method}_indicators" for method in METHODS), "alarms", "work_orders", "outcomes")
    settings = ("methods", "method", "signals")

    def _methods(self) -> list[str]:
        return scored_methods(self.workspace)

    def _is_fresh(self, method: str, inputs: str) -> bool:
        for turbine in self.workspace.months:
            settled, latest = (self.lake.footer(self.name, turbine, part) for part in (method, method + LATEST))
            if not (settled and latest and latest.inputs == inputs and latest.notes["follows"] == settled.inputs):
                return False
        return True

    def other_inputs(self) -> object:
        return [detector_class(method).version for method in METHODS]

    def _detector(self, method: str) -> AnyDetector:
        return make_detector(method, self.workspace.config)

    def _build(self, method: str, inputs: str) -> None:
        workspace, until = self.workspace, data_until(self.workspace, f"{method}_indicators")
        run = _Run(
            method, inputs, until, month_of(until) if until else workspace.all_months[0], self._past(method, until)
        )
        resumes = {turbine: self._resumes_in(run, turbine) for turbine in workspace.months}
        if _overrides(self._detector(method), Detector.compare):
            months = [month for month in workspace.all_months if month >= min(resumes.values())]
            compared = dict(zip(months, self.options.pool.map(partial(self._compare, method), months), strict=True))
            tasks = [
                (turbine, first, {month: rows.pop(turbine) for month, rows in compared.items() if turbine in rows})
                for turbine, first in resumes.items()
            ]
        else:  # nothing is compared, so each task reads its own turbine's scores
            tasks = [(turbine, first, None) for turbine, first in resumes.items()]  # type: ignore[misc]
        for _ in self.options.pool.map(partial(self._chart, run), tasks):
            pass

    def _past(self, method: str, until: pd.Timestamp | None) -> dict[str, str]:
        of_month: dict[str, list[object]] = {}
        for folder, month, footer in self.lake.all_footers(f"{method}_indicators"):
            of_month.setdefault(month, []).append((folder, footer and footer.content))
        past, so_far = {}, fingerprint(self.code_version(method=method), detector_class(method).version)
        for month in sorted({*self.workspace.all_months, *([month_of(until)] if until else [])}):
            past[month], so_far = so_far, fingerprint(so_far, of_month.get(month))
        return past

    def _settled_inputs(self, run: _Run, turbine: str, month: str) -> str:
        return fingerprint(run.past.get(month), month, logs_before(self.lake, turbine, month))

    def _resumes_in(self, run: _Run, turbine: str) -> str:
        """The month from which to recompute, because the stored results before it are still valid. "" means all
        months.
        """
        settled, state = (self.lake.footer(table, turbine, run.method) for table in (self.name, _STATE))
        if settled and state and (month := settled.notes.get("before")) and month <= run.month:
            return month if settled.inputs == state.inputs == self._settled_inputs(run, turbine, month) else ""
        return ""

    def _compare(self, method: str, month: str) -> dict[str, pd.DataFrame]:
        table = f"{method}_indicators"
        scores = {turbine: self.lake.read(table, turbine, [month]) for turbine in self.workspace.months}
        return compare_month(self._detector(method), scores)

    def _chart(self, run: _Run, task: tuple[str, str, dict[str, pd.DataFrame] | None]) -> None:
        turbine, first, compared = task
        detector, logs, boundary = (
            self._detector(run.method),
            for_methods(self.workspace, read_logs(self.workspace, turbine)),
            month_start(run.month),
        )
        if compared is None:
            months = [month for month in self.workspace.months[turbine] if month >= first]
            scores = [self.lake.read(f"{run.method}_indicators", turbine, months)]
        else:
            scores = [rows for month, rows in compared.items() if month >= first]
        carried = [self.lake.read(_STATE, turbine, [run.method])] if first else []
        scores = [rows for rows in [*carried, *scores] if len(rows)]
        rows = chart_turbine(detector, scores, logs).assign(method=run.method)
        rows = rows[rows["ts"] <= run.until] if run.until else rows.iloc[:0]
        settled_inputs, write = (
            self._settled_inputs(run, turbine, run.month),
            partial(self.lake.write, self.name, turbine),
        )
        if first != run.month:
            settled = rows[rows["ts"] <= boundary]
            if first:
                earlier = self.lake.read(self.name, turbine, [run.method])
                settled = pd.concat([earlier, settled[settled["ts"] > month_start(first)]], ignore_index=True)
            write(run.method, settled, settled_inputs, _PUBLISHED, {"before": run.month})
            if _overrides(detector, Detector.carry):
                state = _before(boundary, scores)
                state = detector.carry(state, logs) if len(state) else state
                self.lake.write(_STATE, turbine, run.method, state, settled_inputs)
        notes = {"follows": settled_inputs, **self._coverage(f"{run.method}_indicators", turbine)}
        write(run.method + LATEST, rows[rows["ts"] > boundary], run.inputs, _PUBLISHED, notes)

    def _coverage(self, scores: str, turbine: str) -> dict[str, object]:
        """Footer notes for later steps: how far the turbine is scored, and which months must not raise warnings."""
        footers = {month: self.lake.footer(scores, turbine, month) for month in self.workspace.months[turbine]}
        return {
            "data_until": turbine_end(self.workspace, scores, turbine),
            "predate_model": [
                month for month, footer in footers.items() if footer and footer.notes.get("predates_model")
            ],
        }


def _overrides(detector: AnyDetector, default: Callable[..., object]) -> bool:
    return getattr(type(detector), default.__name__) is not default


def _before(boundary: pd.Timestamp, scores: list[pd.DataFrame]) -> pd.DataFrame:
    if not scores:
        return pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")})
    rows = pd.concat(scores)
    return rows[rows["ts"] <= boundary].sort_values("ts", kind="stable", ignore_index=True)
