"""The steps from staged files to reference sets."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd
import pyarrow as pa

from wind_assets.farm.time import STEP, add_months, month_start
from wind_assets.ingest import staging
from wind_assets.pipeline.histories import read_logs, with_cases
from wind_assets.pipeline.ingesting.outcomes import read_outcomes
from wind_assets.pipeline.scoring.monthly import NO_ROWS, MonthlyStep
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.step import Partition, Wanted
from wind_assets.quality.clean import NOT_SIGNALS, clean_onwards
from wind_assets.quality.rating import Shown
from wind_assets.quality.summary import DATA_QUALITY, summarise
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import trusted_readings
from wind_assets.reference.sets import EXCLUSIONS, ReferenceSettings, find_exclusions
from wind_assets.storage.lake import empty_frame

_REFERENCE_SETS = pa.schema([("turbine_id", pa.string()), ("month", pa.string()), *EXCLUSIONS])


class ScadaRaw(MonthlyStep):
    """10-minute rows as read, in our signal names and units. Where files overlap, the later one wins."""

    name = "scada_raw"
    reads = ("incoming_files",)
    settings = ("signals",)
    version = 2

    @cached_property
    def _staged(self) -> staging.ScadaIndex:
        return staging.ScadaIndex(self.farm)

    def months_hash(self, asset: str, turbine: str, months: list[str]) -> object:
        return [self._staged.partitions.get((turbine, month)) for month in months]

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        has_rows = (turbine, month) in self._staged.partitions
        self.lake.write(
            self.name, turbine, month, self._staged.read(turbine, month) if has_rows else empty_frame(NO_ROWS), inputs
        )

    def update(self, wanted: Wanted | None = None) -> Iterator[Partition | None]:
        with lock(self.farm, "incoming_files"):  # an ingest would remove staged files that are being read
            yield from super().update(wanted)


class ScadaClean(MonthlyStep):
    """The same rows with invalid values null, their reasons and the operating state; also `data_quality`."""

    name = "scada_clean"
    reads = ("scada_raw", "outcomes")
    settings = ("quality", "rated_power_kw", "signals", "turbine")
    version = 3
    reads_previous_month = True

    def months_read(self, turbine: str, month: str) -> dict[str, list[str]]:
        return {"scada_raw": [add_months(month, -1), month], "outcomes": [month]}

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        before, raw = self._raw(turbine, add_months(month, -1)), self._raw(turbine, month)
        rows, summary, notes = empty_frame(NO_ROWS), empty_frame(DATA_QUALITY), self._carried(turbine, month)
        until = None
        if not raw.empty:
            trusted = trusted_readings(read_outcomes(self.lake, turbine))
            rows, shown = clean_onwards(raw, self.workspace.config, before, Shown(*notes["shown"]), trusted)
            produced = rows.loc[rows["operating_state"] == "producing", "ts"].head(1).astype("str")
            notes = {"shown": list(shown), "first_production": notes["first_production"] or next(iter(produced), None)}
            summary, until = summarise(rows), _end_of_values(rows)
        self.lake.write("data_quality", turbine, month, summary, inputs, DATA_QUALITY)
        self.lake.write(self.name, turbine, month, rows, inputs, notes={"data_until": until, **notes})

    @cached_property
    def _raw(self) -> Callable[[str, str], pd.DataFrame]:
        return lru_cache(maxsize=2)(lambda turbine, month: self.lake.read("scada_raw", turbine, [month]))

    def _carried(self, turbine: str, month: str) -> dict[str, Any]:
        """What the earlier months showed: the turbine's highest power, and when it first produced."""
        footer = self.lake.footer(self.name, turbine, add_months(month, -1))
        notes = footer.notes if footer else {}
        return {"shown": notes.get("shown", list(Shown())), "first_production": notes.get("first_production")}


def _end_of_values(rows: pd.DataFrame) -> str | None:
    """The end of the last row that has a value. Some exports are padded with empty rows to the end of the month."""
    times = rows.loc[rows.drop(columns=list(NOT_SIGNALS)).notna().any(axis="columns"), "ts"]
    return str(pd.Timestamp(times.max()).floor(STEP) + STEP) if len(times) else None


class ReferenceSets(MonthlyStep):
    """The periods that no model may learn from, and why, as known at the start of the month."""

    name = "reference_sets"
    reads = ("alarms", "work_orders", "outcomes")
    settings = ("reference",)
    version = 2

    def months_read(self, turbine: str, month: str) -> dict[str, list[str]]:
        return {log: [add_months(month, -1)] for log in self.reads}

    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        settings = self.workspace.config.section("reference", ReferenceSettings)
        periods = find_exclusions(self._logs(turbine), month_start(month), settings)
        self.lake.write(
            self.name, turbine, month, periods.assign(turbine_id=turbine, month=month), inputs, _REFERENCE_SETS
        )

    @cached_property
    def _logs(self) -> Callable[[str], History]:
        return lru_cache(maxsize=1)(lambda turbine: with_cases(self.workspace, read_logs(self.workspace, turbine)))
