"""The steps that see all turbines, and keep one part per method: their shape, and the warnings and evaluation."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import READ_COLUMNS
from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import WARNINGS, raise_warnings
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import month_end, month_start
from wind_assets.pipeline.publishing._telling_rows import telling_rows
from wind_assets.pipeline.state.failures import has_failed_on, sparing_the_lead
from wind_assets.pipeline.step import ALL_MODELS, ALL_SCORES, Step
from wind_assets.pipeline.workers import each
from wind_assets.pipeline.workspace import RELEASE, progress
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake, conform, empty_frame
from wind_assets.warehouse.sources import LATEST


class FleetStep(Step):
    """Covers every method that has scores, whether or not this run asked for it."""

    @property
    @abstractmethod
    def recipe(self) -> str:
        """A fingerprint of the code version and the settings that bear on this step."""

    @abstractmethod
    def _inputs(self, method: str) -> str: ...

    @abstractmethod
    def _build(self, method: str, inputs: str) -> None: ...

    def _tables(self) -> list[str]:
        return [self.name]

    def _turbines(self) -> list[str | None]:
        """Those that have a file in each of its tables."""
        return list(self.workspace.months)

    def _is_fresh(self, method: str, inputs: str) -> bool:
        stamps = (self.lake.stamp(table, turbine, method) for table in self._tables() for turbine in self._turbines())
        return all(stamp is not None and stamp.inputs == inputs for stamp in stamps)

    def is_stale(self) -> bool:
        return bool(self._orphans()) or any(self._stale_methods())

    def build(self) -> None:
        for orphan in self._orphans():
            self.lake.remove(*orphan)
        for method, inputs in self._stale_methods():
            progress.info("%s: %s", self.name, method)
            with sparing_the_lead(self.workspace, self.name, method, inputs):
                self._build(method, inputs)

    def _stale_methods(self) -> Iterator[tuple[str, str]]:
        for method in self.workspace.methods_with_results():
            inputs = self._inputs(method)
            if not self._is_fresh(method, inputs) and not has_failed_on(self.workspace, self.name, method, inputs):
                yield method, inputs

    def _orphans(self) -> list[tuple[str, str | None, str]]:
        turbines, methods = set(self._turbines()), self.workspace.methods_with_results()
        return [
            (table, turbine, part)
            for table in self._tables()
            for turbine in [None, *self.lake.turbines(table)]
            for part in self.lake.parts(table, turbine)
            if turbine not in turbines or part.removesuffix(LATEST) not in methods
        ]

    def _contents(self, table: str, method: str) -> list[object]:
        parts = [method, method + LATEST]
        return [(turbine, self.lake.contents(table, turbine, parts)) for turbine in self.workspace.months]

    @cached_property
    def _logs(self) -> list[str]:
        return [self.lake.table_content(table) for table in ("alarms", "alarm_log_days", "work_orders")]

    @cached_property
    def _context(self) -> list[str]:
        return [*self._logs, self.lake.table_content("scada_clean")]

    def _reader(self, method: str, scale: float, columns: Sequence[str] | None = None) -> Callable[[str], pd.DataFrame]:
        """Of a turbine's indicators, as far as they bear on warnings with limits of at least that scale."""
        transferred = {
            turbine: [
                month
                for month in months
                if (record := self.lake.stamp(f"{method}_model", turbine, month))
                and (record.notes["fitted_in"] or month) > month
            ]
            for turbine, months in self.workspace.months.items()
        }
        return partial(_usable_indicators, self.lake, method, scale, columns, transferred)


def _usable_indicators(
    lake: Lake,
    method: str,
    scale: float,
    columns: Sequence[str] | None,
    transferred: dict[str, list[str]],
    turbine: str,
) -> pd.DataFrame:
    """Without the months that a transferred model scored before it could have existed."""
    paths = [lake.path("indicators", turbine, part) for part in (method, method + LATEST)]
    rows = telling_rows(lake, [path for path in paths if path.exists()], scale, columns)
    for month in transferred[turbine] if len(rows) else ():
        rows = rows[~rows["ts"].between(month_start(month), month_end(month), inclusive="right")]
    return rows


class Warnings(FleetStep):
    name = "warnings"
    reads = ("indicators", *ALL_MODELS, *ALL_SCORES, "scada_clean", "alarms", "work_orders")

    @cached_property
    def recipe(self) -> str:
        config = self.workspace.config
        return fingerprint(RELEASE, config.section("warnings", WarningSettings), dict(config.catalogue))

    def _inputs(self, method: str) -> str:
        models = self.lake.table_content(f"{method}_model")
        return fingerprint(self.recipe, self._contents("indicators", method), models, self._context)

    def _build(self, method: str, inputs: str) -> None:
        of_turbine = partial(self._raise, method, inputs, self._reader(method, 1), self.workspace.timeline)
        for _ in each(of_turbine, list(self.workspace.months)):
            pass

    def _raise(
        self, method: str, inputs: str, read: Callable[[str], pd.DataFrame], timeline: np.ndarray, turbine: str
    ) -> None:
        indicators, rows = read(turbine), empty_frame(WARNINGS)
        if len(indicators) and (indicators["value"] / indicators["threshold"] > 1).any():
            rows = raise_warnings(method, indicators, self.workspace.logs(turbine), self.workspace.config, timeline)
        self.lake.write(self.name, turbine, method, rows, inputs, WARNINGS)


class Evaluation(FleetStep):
    name = "evaluation"
    reads = ("indicators", "warnings", *ALL_MODELS, *ALL_SCORES, "scada_clean", "alarms", "work_orders")

    @cached_property
    def recipe(self) -> str:
        config = self.workspace.config
        settings = config.section("evaluation", EvaluationSettings), config.section("warnings", WarningSettings)
        return fingerprint(RELEASE, settings, config.costs)

    def tables(self, method: str, config: FarmConfig) -> dict[str, pd.DataFrame]:
        """One method's evaluation under any settings. Stores nothing."""
        workspace, timeline = self.workspace, self.workspace.timeline
        stored = conform(self.lake.read_part("warnings", workspace.months, method), WARNINGS)
        lowest_scale = min([*config.section("evaluation", EvaluationSettings).threshold_scales, 1])
        return evaluate(
            method,
            stored.sort_values(["raised_at", "turbine_id", "component"], ignore_index=True),
            self._reader(method, lowest_scale, READ_COLUMNS),
            self.lake.read_all("work_orders"),
            list(workspace.months),
            workspace.data_from,
            workspace.scored_until(method),
            config,
            timeline,
            each,
        )

    def _tables(self) -> list[str]:
        return list(SCHEMAS)

    def _turbines(self) -> list[str | None]:
        return [None]

    def _inputs(self, method: str) -> str:
        judged = self._contents("indicators", method), self._contents("warnings", method)
        return fingerprint(self.recipe, judged, self.workspace.scored_until(method), self._context)

    def _build(self, method: str, inputs: str) -> None:
        for table, rows in self.tables(method, self.workspace.config).items():
            self.lake.write(table, None, method, rows, inputs, SCHEMAS[table])
