"""A method's two partitioned steps: the model in force in each month, and that month's scores."""

import inspect
import json
from collections.abc import Collection
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from wind_assets.detectors.contract import AnyDetector, CannotFit
from wind_assets.detectors.device import resolve_device
from wind_assets.detectors.records import MODEL_RECORDS
from wind_assets.detectors.registry import METHODS, detector_class, make_detector
from wind_assets.detectors.walk_forward import fit_model, is_refit_due, score_month
from wind_assets.farm.folder import Farm
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.progress import progress
from wind_assets.farm.time import add_months, month_of, month_range, month_start
from wind_assets.pipeline.histories import READINGS, for_methods, log_before, logs_before, read_history, read_logs
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.scoring.transfer import transferred_record
from wind_assets.pipeline.step import RunOptions
from wind_assets.pipeline.workspace import Workspace
from wind_assets.reference.history import History
from wind_assets.reference.sets import EXCLUSIONS, ReferenceSet
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import conform, empty_frame
from wind_assets.storage.models import DamagedModelError, Model, load_model, save_model
from wind_assets.storage.names import to_key

_Record = dict[str, Any]
_NO_ORDERS = empty_frame(WORK_ORDERS)
_NO_MODEL: _Record = {"status": "skipped", "reason": None, "model_id": None, "fitted_in": None, "path": None}


def scored_methods(workspace: Workspace, also: Collection[str] = ()) -> list[str]:
    """The methods that have scores or are in `also`, with those of farm.toml first. The first is the lead method."""
    methods = dict.fromkeys([*workspace.config.methods, *METHODS])
    return [method for method in methods if method in also or workspace.lake.has_files(f"{method}_indicators")]


class MethodStep(MonthlyStep):
    def __init__(self, farm: Farm, options: RunOptions | None, method: str) -> None:
        super().__init__(farm, options)
        self.method, self.detector_type = method, detector_class(method)
        self.version = self.detector_type.version
        self.reads = ("scada_clean", "sensor_health", "work_orders", "outcomes")
        self.reads += ("alarms",) * self.detector_type.reads_alarms
        keys = self.detector_type.settings_type.model_fields.keys() - self.detector_type.chart_settings
        self.settings = ("signals", "turbine", "rated_power_kw", *(f"method.{method}.{key}" for key in sorted(keys)))
        self._load = lru_cache(maxsize=1)(self._load_model)
        self._loaded: tuple[str, str, History] | None = None

    @property
    def description(self) -> str:
        of_method = (inspect.getdoc(self.detector_type) or "").partition("\n\n")[0]
        return f"`{self.method}`: {of_method}\n\n{super().description}"

    @cached_property
    def detector(self) -> AnyDetector:
        return make_detector(self.method, self.workspace.config)

    def record(self, turbine: str, month: str) -> _Record:
        """The record of the model in force in that month, from the footer of `<method>_model`."""
        footer = self.lake.footer(f"{self.method}_model", turbine, month)
        return (footer and footer.notes) or _NO_MODEL

    def __reduce__(self) -> tuple[Any, ...]:
        make, arguments = super().__reduce__()
        return make, (*arguments, self.method)

    def _claim_device(self) -> None:
        # Called only when there is work to do, because finding the device imports torch.
        if self.detector.uses_device:
            self.detector.device = resolve_device(self.options.device)

    def _history_from(self, turbine: str, first: str) -> History:
        """The turbine's history from the month `first` on. It is cached, and serves the later months too."""
        if self._loaded is None or self._loaded[0] != turbine or self._loaded[1] > first:
            self._loaded = None
            months = [month for month in self.workspace.months[turbine] if month >= first]
            history = read_history(self.workspace, turbine, months, self.detector.reads_alarms)
            self._loaded = turbine, first, for_methods(self.workspace, history)
        return self._loaded[2]

    def _load_model(self, path: str) -> Model:
        file = self.farm.root / path
        try:
            return load_model(file)
        except DamagedModelError:
            if file.is_relative_to(self.farm.models):
                file.unlink(missing_ok=True)
            raise


class Models(MethodStep):
    """The model in force in the month: fitted on earlier months when that is due, and otherwise the previous one."""

    reads_previous_month = True

    def __init__(self, farm: Farm, options: RunOptions | None, method: str) -> None:
        super().__init__(farm, options, method)
        self.name, self.reads = f"{method}_model", (*self.reads, "reference_sets")
        self._work_orders = lru_cache(maxsize=1)(self._read_work_orders)

    def months_read(self, turbine: str, month: str) -> dict[str, list[str]]:
        if not self.is_due(turbine, month):
            return {}
        return dict.fromkeys(self.reads, self._reference_months(month)) | {"reference_sets": [month]}

    def other_inputs(self) -> object:
        return self._transferred

    def is_fresh(self, turbine: str, month: str) -> bool:
        path = self.record(turbine, month)["path"]
        return super().is_fresh(turbine, month) and (path is None or self._exists(path))

    def can_share_cores(self) -> bool:
        return (
            not (self.detector.uses_device and self.has_fit_pending()) or resolve_device(self.options.device) == "cpu"
        )

    def is_due(self, turbine: str, month: str) -> bool:
        fitted_in, first = self._previous(turbine, month)["fitted_in"], self.workspace.months[turbine][0]
        last_order_in, _ = max(log_before(self.lake, log, turbine, month) for log in ("work_orders", "outcomes"))
        has_new_orders = fitted_in and last_order_in >= fitted_in  # otherwise the work orders need not be read
        work_orders = self._work_orders(turbine) if has_new_orders else _NO_ORDERS
        return is_refit_due(self.detector.settings, month, fitted_in, first, work_orders)

    def has_fit_pending(self) -> bool:
        partitions = ((turbine, month) for turbine, months in self.workspace.months.items() for month in months)
        return any(self.is_due(*partition) and not self.is_fresh(*partition) for partition in partitions)

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        previous = self._previous(turbine, month)
        record = {**previous, "status": "kept"} if previous["path"] else self._transferred or previous
        reference = None
        if self.is_due(turbine, month):
            try:
                record, model = self._fit(turbine, month, previous)
                record["device"], reference = model.facts.get("device", "cpu"), json.dumps(model.reference)
            except CannotFit as lack:
                record = {**record, "reason": str(lack)}
        row = {**record, "method": self.method, "turbine_id": turbine, "month": month, "reference": reference}
        self.lake.write(self.name, turbine, month, pd.DataFrame([row]), inputs, MODEL_RECORDS, record)

    @cached_property
    def _transferred(self) -> _Record | None:
        return transferred_record(self.farm, self.method)

    def _previous(self, turbine: str, month: str) -> _Record:
        """The record of the month before, unless its model came from another farm."""
        record = self.record(turbine, add_months(month, -1))
        return _NO_MODEL if record["status"] == "transferred" else {**record, "reason": None}

    def _read_work_orders(self, turbine: str) -> pd.DataFrame:
        return for_methods(self.workspace, read_logs(self.workspace, turbine, False)).work_orders

    def _reference_months(self, month: str) -> list[str]:
        return month_range(add_months(month, -self.detector.settings.reference_months), add_months(month, -1))

    def _model_id(self, turbine: str, month: str) -> str:
        """A hash of what the fit uses. It names the model's file, so a change to the formula refits every farm."""
        detector, config = self.detector, self.workspace.config
        settings = detector.settings.model_dump(exclude=set(detector.chart_settings))
        months, entry = self.workspace.months_of(turbine, self._reference_months(month)), config.turbine.get(turbine)
        readings = [self.lake.contents(table, turbine, months) for table in READINGS]
        return fingerprint(
            fingerprint(self.method, detector.version, settings, dict(detector.catalogue)),
            [readings, entry and str(entry), config.rated_power_kw],
            self.lake.contents("reference_sets", turbine, [month]),
            logs_before(self.lake, turbine, month, detector.reads_alarms),
            self._previous(turbine, month)["model_id"] if detector.settings.warm_start else None,
        )[:16]

    def _fit(self, turbine: str, month: str, previous: _Record) -> tuple[_Record, Model]:
        model_id = self._model_id(turbine, month)
        file = self.farm.models / self.method / to_key(turbine) / f"{month}-{model_id}.zip"
        path = file.relative_to(self.farm.root).as_posix()
        record: _Record = {"status": "fitted", "reason": None, "model_id": model_id, "fitted_in": month, "path": path}
        if self._exists(path):
            return record, self._load(path)
        self._claim_device()
        first, as_of = self._reference_months(month)[0], month_start(month)
        exclusions = conform(self.lake.read("reference_sets", turbine, [month]), EXCLUSIONS)
        history = self._history_from(turbine, first).between(month_start(first), as_of)
        start_from = self._load(previous["path"]) if previous["path"] and self.detector.settings.warm_start else None
        model = fit_model(self.detector, ReferenceSet(history, as_of, exclusions), start_from)
        save_model(model, file)
        progress.debug("%s: fitted %s for %s", self.name, turbine, month)
        return record, model

    def _exists(self, path: str) -> bool:
        return Path(self.farm.root, path).is_file()


class Scores(MethodStep):
    """One turbine's scores for the month, before `indicators` compares them with the other turbines'."""

    def __init__(self, farm: Farm, options: RunOptions | None, method: str) -> None:
        super().__init__(farm, options, method)
        self.name, self.reads = f"{method}_indicators", (*self.reads, f"{method}_model")

    def months_read(self, turbine: str, month: str) -> dict[str, list[str]]:
        months = month_range(month_of(month_start(month) - self.detector.lookback), month)
        return dict.fromkeys(self.reads, months) | {f"{self.method}_model": [month]}

    def can_share_cores(self) -> bool:
        detector = self.detector
        return not (detector.uses_device and detector.scores_on_device) or resolve_device(self.options.device) == "cpu"

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        scores, record = pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")}), self.record(turbine, month)
        if record["path"]:
            if self.detector.scores_on_device:
                self._claim_device()
            history = self._history_from(turbine, self.months_read(turbine, month)["scada_clean"][0])
            scores = score_month(self.detector, self._load(record["path"]), history, month)
        clean = self.lake.footer("scada_clean", turbine, month)
        notes = {
            "data_until": clean and clean.notes["data_until"],
            "predates_model": (record["fitted_in"] or month) > month,  # possible only with a transferred model
        }
        self.lake.write(self.name, turbine, month, scores, inputs, notes=notes)
