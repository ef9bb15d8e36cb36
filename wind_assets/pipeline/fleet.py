"""The steps that see all turbines: indicators, warnings and their evaluation. Each keeps one part per method."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import pandas as pd
import pyarrow as pa

from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import WARNINGS, raise_warnings
from wind_assets.detectors.contract import INDICATORS, AnyDetector, Detector
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import chart_turbine, compare_month
from wind_assets.evaluation.schemas import SCHEMAS
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.time import month_end, month_start
from wind_assets.pipeline.failures import has_failed_on, sparing_the_lead
from wind_assets.pipeline.step import ALL_MODELS, ALL_SCORES, Step
from wind_assets.pipeline.workspace import RELEASE, progress
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import conform

_PUBLISHED = pa.schema([("method", pa.string()), ("turbine_id", pa.string()), *INDICATORS])


class _FleetStep(Step):
    """Covers every method that has scores, whether or not this run asked for it."""

    @property
    @abstractmethod
    def recipe(self) -> str:
        """A fingerprint of the code version and the settings that bear on this step."""

    @abstractmethod
    def _inputs(self, method: str) -> str: ...

    @abstractmethod
    def _build(self, method: str, inputs: str) -> None: ...

    def _files(self) -> list[tuple[str, str | None]]:
        """The table and turbine of each file that a method has."""
        return [(self.name, turbine) for turbine in self.workspace.months]

    def is_stale(self) -> bool:
        return bool(self._orphans()) or any(self._stale_methods())

    def build(self) -> None:
        for table, turbine, method in self._orphans():
            self.lake.remove(table, turbine, method)
        for method, inputs in self._stale_methods():
            progress.info("%s: %s", self.name, method)
            with sparing_the_lead(self.workspace, self.name, method, inputs):
                self._build(method, inputs)

    def _stale_methods(self) -> Iterator[tuple[str, str]]:
        for method in self.workspace.methods_with_results():
            inputs = self._inputs(method)
            stamps = (self.lake.stamp(table, turbine, method) for table, turbine in self._files())
            is_stale = any(stamp is None or stamp.inputs != inputs for stamp in stamps)
            if is_stale and not has_failed_on(self.workspace, self.name, method, inputs):
                yield method, inputs

    def _orphans(self) -> list[tuple[str, str | None, str]]:
        files, methods = set(self._files()), self.workspace.methods_with_results()
        return [
            (table, turbine, method)
            for table in {self.name, *(table for table, _ in files)}
            for turbine in [None, *self.lake.turbines(table)]
            for method in self.lake.parts(table, turbine)
            if (table, turbine) not in files or method not in methods
        ]

    def _contents(self, table: str, method: str) -> list[object]:
        return [(turbine, self.lake.contents(table, turbine, [method])) for turbine in self.workspace.months]

    @cached_property
    def _logs(self) -> list[str]:
        return [self.lake.table_content(table) for table in ("alarms", "alarm_log_days", "work_orders")]

    @cached_property
    def _context(self) -> list[str]:
        return [*self._logs, self.lake.table_content("scada_clean")]

    def _usable_indicators(self, method: str, turbine: str) -> pd.DataFrame:
        """Without the months that a transferred model scored before it could have existed."""
        rows = self.lake.read("indicators", turbine, [method])
        for month in self.workspace.months[turbine]:
            record = self.lake.stamp(f"{method}_model", turbine, month)
            if record and not rows.empty and (record.notes["fitted_in"] or month) > month:
                rows = rows[~rows["ts"].between(month_start(month), month_end(month), inclusive="right")]
        return rows


class Indicators(_FleetStep):
    """Sets each month's scores against the other turbines', then runs each turbine's control charts."""

    name = "indicators"
    reads = (*ALL_SCORES, "alarms", "work_orders")

    @cached_property
    def recipe(self) -> str:
        return fingerprint(RELEASE, self.workspace.config.method)

    def _inputs(self, method: str) -> str:
        detector = make_detector(method, self.workspace.config)
        scores, until = self.lake.table_content(f"{method}_indicators"), self.workspace.scored_until(method)
        settings = detector.version, detector.settings.model_dump(), dict(detector.catalogue)
        return fingerprint(RELEASE, settings, scores, until, self._logs)

    def _build(self, method: str, inputs: str) -> None:
        detector, until = make_detector(method, self.workspace.config), self.workspace.scored_until(method)
        compared_of = self._comparison(detector)
        for turbine in self.workspace.months:
            rows = chart_turbine(detector, compared_of(turbine), self.workspace.logs(turbine))
            finished = rows[rows["ts"] <= until] if until else rows.iloc[:0]
            self.lake.write(self.name, turbine, method, finished.assign(method=method), inputs, _PUBLISHED)

    def _comparison(self, detector: AnyDetector) -> Callable[[str], list[pd.DataFrame]]:
        table, months = f"{detector.name}_indicators", self.workspace.months
        if type(detector).compare is Detector.compare:  # one turbine at a time is enough
            return lambda turbine: [rows for rows in [self.lake.read(table, turbine)] if not rows.empty]
        compared: dict[str, list[pd.DataFrame]] = {turbine: [] for turbine in months}
        for month in self.workspace.all_months:
            scores = {turbine: self.lake.read(table, turbine, [month]) for turbine in months}
            for turbine, rows in compare_month(detector, scores).items():
                compared[turbine].append(rows)
        return compared.pop


class Warnings(_FleetStep):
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
        workspace = self.workspace
        for turbine in workspace.months:
            indicators, logs = self._usable_indicators(method, turbine), workspace.logs(turbine)
            rows = raise_warnings(method, indicators, logs, workspace.config, workspace.timeline)
            self.lake.write(self.name, turbine, method, rows, inputs, WARNINGS)


class Evaluation(_FleetStep):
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
        stored = [conform(self.lake.read("warnings", turbine, [method]), WARNINGS) for turbine in workspace.months]
        return evaluate(
            method,
            pd.concat(stored).sort_values(["raised_at", "turbine_id", "component"], ignore_index=True),
            lambda turbine: self._usable_indicators(method, turbine),
            self.lake.read_all("work_orders"),
            list(workspace.months),
            workspace.data_from,
            workspace.scored_until(method),
            config,
            timeline,
        )

    def _files(self) -> list[tuple[str, str | None]]:
        return [(table, None) for table in SCHEMAS]

    def _inputs(self, method: str) -> str:
        judged = self._contents("indicators", method), self._contents("warnings", method)
        return fingerprint(self.recipe, judged, self.workspace.scored_until(method), self._context)

    def _build(self, method: str, inputs: str) -> None:
        for table, rows in self.tables(method, self.workspace.config).items():
            self.lake.write(table, None, method, rows, inputs, SCHEMAS[table])
