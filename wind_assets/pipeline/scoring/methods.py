"""A method's two partitioned steps: the model in force in each month, and that month's scores."""

import json
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.device import resolve_device
from wind_assets.detectors.records import MODEL_RECORDS
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import fit_model, is_refit_due, score_month
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.time import add_months, month_of, month_range, month_start
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.scoring.transfer import transferred_record
from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.reference.history import History
from wind_assets.reference.sets import EXCLUSIONS, ReferenceSet
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import conform, empty_frame
from wind_assets.storage.models import DamagedModelError, Model, load_model, save_model
from wind_assets.storage.names import to_key
from wind_assets.storage.stamps import Stamp, identity_of, note_written

_Record = dict[str, Any]
_NO_ORDERS = empty_frame(WORK_ORDERS)
_NO_MODEL: _Record = {"status": "skipped", "reason": None, "model_id": None, "fitted_in": None, "path": None}


class _MethodStep(MonthlyStep):
    def __init__(self, workspace: Workspace, method: str, device: str = "cpu") -> None:
        super().__init__(workspace)
        self.method = method
        self.detector = make_detector(method, workspace.config)
        self._device = device
        self._logs_read = ("alarms", "work_orders") if self.detector.reads_alarms else ("work_orders",)
        self._load = lru_cache(maxsize=1)(self._load_model)
        self._loaded: tuple[str, str, History] | None = None

    @cached_property
    def recipe(self) -> str:
        settings = self.detector.settings.model_dump(exclude=set(self.detector.chart_settings))
        return fingerprint(self.method, self.detector.version, settings, dict(self.detector.catalogue))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.workspace, self.method, self._device)

    def record(self, turbine: str, month: str) -> _Record:
        stamp = self.lake.stamp(f"{self.method}_model", turbine, month)
        return stamp.notes if stamp else _NO_MODEL

    def _readings(self, turbine: str, months: list[str]) -> list[object]:
        """What a history of those months is made of, apart from the logs."""
        tables = ("scada_clean", "sensor_health", "sensor_substitutes")
        contents = [self.lake.contents(table, turbine, months) for table in tables]
        return [contents, self.workspace.register.get(turbine), self.workspace.config.rated_power_kw]

    def _claim_device(self) -> None:
        # Not before there is work: finding the device imports torch.
        if self.detector.uses_device:
            self.detector.device = resolve_device(self._device)

    def _history_from(self, turbine: str, first: str) -> History:
        """Months are built in order, so one read from the first that is needed serves the turbine."""
        if self._loaded is None or self._loaded[0] != turbine or self._loaded[1] > first:
            self._loaded = None
            months = [month for month in self.workspace.months[turbine] if month >= first]
            self._loaded = turbine, first, self.workspace.history(turbine, months, self.detector.reads_alarms)
        return self._loaded[2]

    def _load_model(self, path: str) -> Model:
        file = self.workspace.farm.root / path
        try:
            return load_model(file)
        except DamagedModelError:
            if file.is_relative_to(self.workspace.farm.models):
                file.unlink(missing_ok=True)
            raise


class Models(_MethodStep):
    """Refits when due, on earlier months only, and otherwise points at the previous month's model."""

    def __init__(self, workspace: Workspace, method: str, device: str = "cpu") -> None:
        super().__init__(workspace, method, device)
        self.table = f"{method}_model"
        self.reads = ("scada_clean", "sensor_health", "reference_sets", *self._logs_read)
        self._work_orders = lru_cache(maxsize=1)(lambda turbine: workspace.logs(turbine, False).work_orders)

    @cached_property
    def _transferred(self) -> _Record | None:
        return transferred_record(self.workspace.farm, self.method)

    def can_share_cores(self) -> bool:
        return not (self.detector.uses_device and self.has_fit_pending()) or resolve_device(self._device) == "cpu"

    def is_due(self, turbine: str, month: str) -> bool:
        fitted_in, first = self._own_previous(turbine, month)["fitted_in"], self.workspace.months[turbine][0]
        ((last_order_in, _),) = self.workspace.logs_before(turbine, month, with_alarms=False)
        has_news = fitted_in and last_order_in >= fitted_in  # only then need they be read
        work_orders = self._work_orders(turbine) if has_news else _NO_ORDERS
        return is_refit_due(self.detector.settings, month, fitted_in, first, work_orders)

    def has_fit_pending(self) -> bool:
        return any(
            self.is_due(turbine, month) and not self.is_fresh(turbine, month, self.inputs(turbine, month))
            for turbine, months in self.workspace.months.items()
            for month in months
        )

    def inputs(self, turbine: str, month: str) -> str:
        fit = self._fit_inputs(turbine, month) if self.is_due(turbine, month) else None
        return fingerprint(self.recipe, self._own_previous(turbine, month), fit, self._transferred)

    def is_fresh(self, turbine: str, month: str, inputs: str) -> bool:
        path = self.record(turbine, month)["path"]
        return super().is_fresh(turbine, month, inputs) and (path is None or self._exists(path))

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        previous = self._own_previous(turbine, month)
        record = {**previous, "status": "kept"} if previous["path"] else self._transferred or previous
        reference = None
        if self.is_due(turbine, month):
            try:
                record, model = self._fit(turbine, month, previous)
                reference = json.dumps(model.reference)
            except CannotFit as lack:
                record = {**record, "reason": str(lack)}
        row = {**record, "method": self.method, "turbine_id": turbine, "month": month, "reference": reference}
        return self.lake.write(self.table, turbine, month, pd.DataFrame([row]), inputs, MODEL_RECORDS, record)

    def _own_previous(self, turbine: str, month: str) -> _Record:
        record = self.record(turbine, add_months(month, -1))
        return _NO_MODEL if record["status"] == "transferred" else {**record, "reason": None}

    def _reference_months(self, month: str) -> list[str]:
        return month_range(add_months(month, -self.detector.settings.reference_months), add_months(month, -1))

    def _fit_inputs(self, turbine: str, month: str) -> str:
        return fingerprint(
            self.recipe,
            self._readings(turbine, self._reference_months(month)),
            self.lake.contents("reference_sets", turbine, [month]),
            self.workspace.logs_before(turbine, month, self.detector.reads_alarms),
            self._own_previous(turbine, month)["model_id"] if self.detector.settings.warm_start else None,
        )

    def _fit(self, turbine: str, month: str, previous: _Record) -> tuple[_Record, Model]:
        model_id = self._fit_inputs(turbine, month)[:16]
        file = self.workspace.farm.models / self.method / to_key(turbine) / f"{month}-{model_id}.zip"
        path = file.relative_to(self.workspace.farm.root).as_posix()
        record = {"status": "fitted", "reason": None, "model_id": model_id, "fitted_in": month, "path": path}
        if self._exists(path):
            return _with_device(record, self._load(path))
        self._claim_device()
        first, as_of = self._reference_months(month)[0], month_start(month)
        exclusions = conform(self.lake.read("reference_sets", turbine, [month]), EXCLUSIONS)
        reference = ReferenceSet(
            self._history_from(turbine, first).between(month_start(first), as_of), as_of, exclusions
        )
        start_from = self._load(previous["path"]) if previous["path"] and self.detector.settings.warm_start else None
        model = fit_model(self.detector, reference, start_from)
        save_model(model, file)
        note_written(f"{self.workspace.farm.root}/{path}", identity_of(file))
        progress.debug("%s: fitted %s for %s", self.table, turbine, month)
        return _with_device(record, model)

    def _exists(self, path: str) -> bool:
        return Path(self.workspace.farm.root, path).is_file()


def _with_device(record: _Record, model: Model) -> tuple[_Record, Model]:
    return {**record, "device": model.facts.get("device", "cpu")}, model


class Scores(_MethodStep):
    """One turbine's own scores. The fleet step turns them into the published indicators."""

    def __init__(self, workspace: Workspace, method: str, device: str = "cpu") -> None:
        super().__init__(workspace, method, device)
        self.table = f"{method}_indicators"
        self.reads = ("scada_clean", "sensor_health", f"{method}_model", *self._logs_read)

    def can_share_cores(self) -> bool:
        detector = self.detector
        return not (detector.uses_device and detector.scores_on_device) or resolve_device(self._device) == "cpu"

    def inputs(self, turbine: str, month: str) -> str:
        return fingerprint(
            self.recipe,
            self.record(turbine, month)["model_id"],
            self._readings(turbine, self._months_read(month)),
            self.workspace.logs_before(turbine, add_months(month, 1), self.detector.reads_alarms),
        )

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        scores = pd.DataFrame({"ts": pd.Series(dtype="datetime64[us]")})
        if path := self.record(turbine, month)["path"]:
            if self.detector.scores_on_device:
                self._claim_device()
            history = self._history_from(turbine, self._months_read(month)[0])
            scores = score_month(self.detector, self._load(path), history, month)
        clean = self.lake.stamp("scada_clean", turbine, month)
        return self.lake.write(
            self.table, turbine, month, scores, inputs, notes=clean and {"data_until": clean.notes["data_until"]}
        )

    def _months_read(self, month: str) -> list[str]:
        return month_range(month_of(month_start(month) - self.detector.lookback), month)
