"""The steps from staged files to reference sets."""

from functools import cached_property, lru_cache
from typing import Any

import pandas as pd
import pyarrow as pa

from wind_assets.farm.time import STEP, add_months, month_start
from wind_assets.ingest import staging
from wind_assets.pipeline.scoring.monthly import MonthlyStep, Outcome
from wind_assets.pipeline.workspace import Workspace
from wind_assets.quality.clean import NOT_SIGNALS, clean_onwards
from wind_assets.quality.rating import Shown
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.suites import CheckResult, load_library, validate
from wind_assets.quality.summary import DATA_QUALITY, summarise
from wind_assets.reference.sets import EXCLUSIONS, ReferenceSettings, find_exclusions
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import empty_frame
from wind_assets.storage.stamps import Stamp

_RAW_VERSION = 2
_NO_ROWS = pa.schema([("turbine_id", pa.string()), ("ts", pa.timestamp("us"))])
_REFERENCE_SETS = pa.schema([("turbine_id", pa.string()), ("month", pa.string()), *EXCLUSIONS])


class ScadaRaw(MonthlyStep):
    """10-minute rows as read, in canonical names and units. Where files overlap, the later one wins."""

    table = "scada_raw"
    reads = ("incoming_files",)

    @cached_property
    def recipe(self) -> str:
        config = self.workspace.config
        return fingerprint(_RAW_VERSION, config.profile, config.timezone, config.scada)

    @cached_property
    def _staged(self) -> staging.ScadaIndex:
        return staging.ScadaIndex(self.workspace.farm)

    def inputs(self, turbine: str, month: str) -> str:
        # The staged rows already reflect the settings.
        return f"{_RAW_VERSION} {self._staged.partitions.get((turbine, month), 'no rows')}"

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        rows = self._staged.read(turbine, month) if (turbine, month) in self._staged.partitions else None
        return self.lake.write(self.table, turbine, month, empty_frame(_NO_ROWS) if rows is None else rows, inputs)

    def update(self, last_months: dict[str, str] | None = None) -> dict[tuple[str, str], Outcome]:
        with self.workspace.lock("incoming_files"):
            return super().update(last_months)


class ScadaClean(MonthlyStep):
    """The same rows with invalid values null, their reasons and the operating state; also `data_quality`."""

    table = "scada_clean"
    reads = ("scada_raw",)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._raw = lru_cache(maxsize=2)(lambda turbine, month: self.lake.read("scada_raw", turbine, [month]))

    @cached_property
    def recipe(self) -> str:
        config = self.workspace.config
        settings = config.section("quality", QualitySettings)
        return fingerprint(2, settings.model_dump(), config.rated_power_kw, dict(config.catalogue))

    def inputs(self, turbine: str, month: str) -> str:
        raw = self.lake.contents("scada_raw", turbine, [add_months(month, -1), month])
        return fingerprint(self.recipe, raw, self.workspace.register.get(turbine), self._carried(turbine, month))

    def is_fresh(self, turbine: str, month: str, inputs: str) -> bool:
        summary = self.lake.stamp("data_quality", turbine, month)
        return summary is not None and summary.inputs == inputs and super().is_fresh(turbine, month, inputs)

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        before, raw = self._raw(turbine, add_months(month, -1)), self._raw(turbine, month)
        rows, summary, notes = empty_frame(_NO_ROWS), empty_frame(DATA_QUALITY), self._carried(turbine, month)
        until = None
        if not raw.empty:
            rows, shown = clean_onwards(raw, self.workspace.config, before, Shown(*notes["shown"]))
            produced = rows.loc[rows["operating_state"] == "producing", "ts"].head(1).astype("str")
            notes = {"shown": list(shown), "first_production": notes["first_production"] or next(iter(produced), None)}
            summary, until = summarise(rows), _end_of_values(rows)
        self.lake.write("data_quality", turbine, month, summary, inputs, DATA_QUALITY)
        return self.lake.write(self.table, turbine, month, rows, inputs, notes={"data_until": until, **notes})

    def _carried(self, turbine: str, month: str) -> dict[str, Any]:
        """What the earlier months have shown of the turbine."""
        stamp = self.lake.stamp(self.table, turbine, add_months(month, -1))
        notes = stamp.notes if stamp else {}
        return {"shown": notes.get("shown", list(Shown())), "first_production": notes.get("first_production")}


def _end_of_values(rows: pd.DataFrame) -> str | None:
    """Some exports are padded with empty rows to the end of the month."""
    times = rows.loc[rows.drop(columns=list(NOT_SIGNALS)).notna().any(axis="columns"), "ts"]
    return str(pd.Timestamp(times.max()).floor(STEP) + STEP) if len(times) else None


def check_months(workspace: Workspace, partitions: list[tuple[str, str]]) -> dict[str, CheckResult]:
    """Run the Great Expectations suites on some turbine-months."""
    load_library()
    lake = workspace.lake
    counts = [rows for turbine, month in partitions if len(rows := lake.read("data_quality", turbine, [month]))]
    months = (lake.read("scada_clean", turbine, [month]) for turbine, month in partitions)
    return validate(pd.concat(counts) if counts else pd.DataFrame(), months, workspace.config)


class ReferenceSets(MonthlyStep):
    """The periods that no model may learn from, and why, as known at the start of the month."""

    table = "reference_sets"
    reads = ("alarms", "work_orders")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._settings = workspace.config.section("reference", ReferenceSettings)
        self._logs = lru_cache(maxsize=1)(workspace.logs)

    @cached_property
    def recipe(self) -> str:
        return fingerprint(2, self._settings.model_dump())

    def inputs(self, turbine: str, month: str) -> str:
        return fingerprint(self.recipe, month, self.workspace.logs_before(turbine, month)[:2])

    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        periods = find_exclusions(self._logs(turbine), month_start(month), self._settings)
        periods = periods.assign(turbine_id=turbine, month=month)
        return self.lake.write(self.table, turbine, month, periods, inputs, _REFERENCE_SETS)
