"""The steps that process all turbines, with one file per method: `FleetStep`, the warnings and the evaluation."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import READ_COLUMNS
from wind_assets.alerting.groups import with_groups
from wind_assets.alerting.limits import raise_limit_warnings, read_limits
from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import WARNINGS, raise_warnings
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.upgrade import keep_old_tracks
from wind_assets.detectors.registry import METHODS
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.progress import progress
from wind_assets.farm.time import STEP, month_end, month_start
from wind_assets.pipeline.histories import read_logs, with_cases
from wind_assets.pipeline.ingesting.outcomes import read_outcomes
from wind_assets.pipeline.publishing._relevant_rows import relevant_rows
from wind_assets.pipeline.state.failures import has_failed_on, tolerating_side_methods
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.timeline import reported_steps
from wind_assets.pipeline.workspace import Workspace
from wind_assets.reference.history import History
from wind_assets.storage.lake import Lake, conform, empty_frame
from wind_assets.warehouse.sources import LATEST, tables_of


def published_methods(workspace: Workspace) -> list[str]:
    """The methods that have indicators, with those of farm.toml first. The first is the lead method."""
    parts = {part for _, part, _ in workspace.lake.all_footers("indicators")}
    return [method for method in dict.fromkeys([*workspace.config.methods, *METHODS]) if method in parts]


def scored_until(workspace: Workspace, method: str) -> list[pd.Timestamp]:
    """For each turbine, the end of the data that the method has seen."""
    ends = (_coverage(workspace.lake, turbine, method).get("data_until") for turbine in workspace.months)
    return [pd.Timestamp(end) for end in ends if end]


def lead_warnings(workspace: Workspace) -> pd.DataFrame:
    return _warnings_of(workspace, published_methods(workspace)[:1])


def announced_warnings(workspace: Workspace) -> pd.DataFrame:
    """The warnings of the lead method, and of the other methods listed under `[notify]`."""
    published, further = published_methods(workspace), workspace.config.section("notify", NotifySettings).methods
    return _warnings_of(workspace, [*published[:1], *(method for method in published[1:] if method in further)])


def _warnings_of(workspace: Workspace, methods: list[str]) -> pd.DataFrame:
    parts = [conform(workspace.lake.read_part("warnings", workspace.months, method), WARNINGS) for method in methods]
    return pd.concat(parts, ignore_index=True) if parts else conform(pd.DataFrame(), WARNINGS)


class FleetStep(Step):
    """A step that processes all turbines, for every method that has results, even if this run did not ask for it."""

    @abstractmethod
    def _build(self, method: str, inputs: str) -> None: ...

    def _methods(self) -> list[str]:
        return published_methods(self.workspace)

    def _turbines(self) -> list[str | None]:
        """The turbines that get a file in each of the step's tables. None stands for one farm-wide file."""
        return list(self.workspace.months)

    def _is_fresh(self, method: str, inputs: str) -> bool:
        tables = tables_of(self.name)
        footers = (self.lake.footer(table, turbine, method) for table in tables for turbine in self._turbines())
        return all(footer is not None and footer.inputs == inputs for footer in footers)

    def is_stale(self) -> bool:
        return bool(self._orphans()) or any(self._stale_methods())

    def build(self) -> None:
        for orphan in self._orphans():
            self.lake.remove(*orphan)
        for method, inputs in self._stale_methods():
            progress.info("%s: %s", self.name, method)
            with tolerating_side_methods(self.farm, self.name, method, inputs, self._methods()[1:]):
                self._build(method, inputs)

    def _stale_methods(self) -> Iterator[tuple[str, str]]:
        for place, method in enumerate(self._methods()):
            inputs = self.inputs(method)
            if not self._is_fresh(method, inputs) and not (
                place and has_failed_on(self.farm, self.name, method, inputs)
            ):
                yield method, inputs

    def _orphans(self) -> list[tuple[str, str | None, str]]:
        turbines, methods = set(self._turbines()), self._methods()
        return [
            (table, turbine, part)
            for table in tables_of(self.name)
            for turbine in [None, *self.lake.turbines(table)]
            for part in self.lake.parts(table, turbine)
            if turbine not in turbines or part.removesuffix(LATEST) not in methods
        ]


def _coverage(lake: Lake, turbine: str, method: str) -> dict[str, Any]:
    footer = lake.footer("indicators", turbine, method + LATEST)
    return footer.notes if footer else {}


def _read_indicators(
    lake: Lake, method: str, scale: float, columns: Sequence[str] | None, turbine: str
) -> pd.DataFrame:
    """The rows of a turbine's indicators that can affect warnings when the limits are multiplied by `scale` or more.

    The months that a transferred model scored before it could have existed are left out.
    """
    paths = [lake.path("indicators", turbine, part) for part in (method, method + LATEST)]
    rows = relevant_rows(lake, [path for path in paths if path.exists()], scale, columns)
    for month in _coverage(lake, turbine, method).get("predate_model", ()) if len(rows) else ():
        rows = rows[~rows["ts"].between(month_start(month), month_end(month), inclusive="right")]
    return rows


def _evaluated_indicators(lake: Lake, method: str, scale: float, is_lead: bool, turbine: str) -> pd.DataFrame:
    """The indicators to evaluate. For the lead method, they include those of the measurements."""
    rows = _read_indicators(lake, method, scale, READ_COLUMNS, turbine)
    measured = lake.read("measurement_indicators", turbine, columns=READ_COLUMNS) if is_lead else rows.iloc[:0]
    return pd.concat([rows, measured], ignore_index=True) if len(measured) else rows


class Warnings(FleetStep):
    """One row per warning, with its evidence. [See the open warnings](?view=events), to acknowledge or dismiss."""

    name = "warnings"
    version = (FleetStep.version, 3)  # raise the number when the stored sentences change
    reads = ("indicators", "measurement_indicators", "measurements", "scada_clean", "alarms", "work_orders", "outcomes")
    settings = ("methods", "warnings", "signals", "limits")

    def other_inputs(self) -> object:
        """The lead method. The warnings from measurements and from the farm's limits are stored under it."""
        return self._methods()[:1]

    def build(self) -> None:
        keep_old_tracks(self.farm)
        super().build()

    def _build(self, method: str, inputs: str) -> None:
        of_turbine = partial(self._raise, method, reported_steps(self.workspace), method == self._methods()[0])
        turbines, settings = list(self.workspace.months), self.workspace.config.section("warnings", WarningSettings)
        raised = with_groups(pd.concat([empty_frame(WARNINGS), *self.options.pool.map(of_turbine, turbines)]), settings)
        for turbine in turbines:
            self.lake.write(self.name, turbine, method, raised[raised["turbine_id"] == turbine], inputs, WARNINGS)

    def _raise(self, method: str, timeline: np.ndarray, is_lead: bool, turbine: str) -> pd.DataFrame:
        indicators, rows = _read_indicators(self.lake, method, 1, None, turbine), empty_frame(WARNINGS)
        if len(indicators) and (indicators["value"] / indicators["threshold"] > 1).any():
            rows = raise_warnings(method, indicators, self._logs(turbine), self.workspace.config, timeline)
        if is_lead:
            rows = pd.concat([rows, self._measurement_warnings(method, timeline, turbine)], ignore_index=True)
        if is_lead and self.workspace.config.limits:
            rows = pd.concat([rows, self._limit_warnings(method, turbine)], ignore_index=True)
        return rows

    def _logs(self, turbine: str) -> History:
        return with_cases(self.workspace, read_logs(self.workspace, turbine))

    def _measurement_warnings(self, method: str, timeline: np.ndarray, turbine: str) -> pd.DataFrame:
        """The warnings from measurements. A measurement counts from its own day, even if that day has no SCADA data."""
        indicators = self.lake.read("measurement_indicators", turbine)
        if indicators.empty or not (indicators["value"] > indicators["threshold"]).any():
            return empty_frame(WARNINGS)
        timeline = np.union1d(timeline, indicators["ts"].to_numpy("datetime64[us]"))
        return raise_warnings(method, indicators, self._logs(turbine), self.workspace.config, timeline)

    def _limit_warnings(self, method: str, turbine: str) -> pd.DataFrame:
        config = self.workspace.config
        signals = sorted({limit.signal for limit in read_limits(config)})
        columns = ["turbine_id", "ts", "operating_state", "is_usable", "reasons", *signals]
        readings = History.from_clean(turbine, self.lake.read("scada_clean", turbine, columns=columns)).scada
        history = replace(self._logs(turbine), scada=readings)
        return raise_limit_warnings(method, history, config, self.lake.read("measurements", turbine))


class Evaluation(FleetStep):
    """Each method against the work orders: failures anticipated, false warnings, chance and savings."""

    name = "evaluation"
    reads = ("indicators", "measurement_indicators", "warnings", "scada_clean", "work_orders", "outcomes")
    settings = ("methods", "evaluation", "warnings", "costs", "signals")

    def tables(self, method: str, config: FarmConfig) -> dict[str, pd.DataFrame]:
        """Compute one method's evaluation tables with the settings in `config`. Nothing is stored."""
        workspace, timeline = self.workspace, reported_steps(self.workspace)
        stored = conform(self.lake.read_part("warnings", workspace.months, method), WARNINGS)
        lowest_scale = min([*config.section("evaluation", EvaluationSettings).threshold_scales, 1])
        return evaluate(
            method,
            stored.sort_values(["raised_at", "turbine_id", "component"], ignore_index=True),
            partial(_evaluated_indicators, self.lake, method, lowest_scale, method == self._methods()[0]),
            self.lake.read_all("work_orders"),
            list(workspace.months),
            pd.Timestamp(timeline[0]) - STEP if len(timeline) else None,
            max(scored_until(workspace, method), default=None),
            config,
            timeline,
            self.options.pool.map,
            {turbine: read_outcomes(self.lake, turbine) for turbine in self.lake.turbines("outcomes")},
        )

    def _turbines(self) -> list[str | None]:
        return [None]

    def _build(self, method: str, inputs: str) -> None:
        for table, rows in self.tables(method, self.workspace.config).items():
            self.lake.write(table, None, method, rows, inputs, SCHEMAS[table])
