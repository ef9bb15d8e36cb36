"""The alarm log and the work orders, one lake file per turbine."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.farm.progress import progress
from wind_assets.farm.time import STEP
from wind_assets.ingest import staging
from wind_assets.ingest.coverage import logged_days
from wind_assets.ingest.stops import SIGNALS, class_by_stops, unclassed_share
from wind_assets.pipeline.ingesting.incoming import MAPPING_SETTINGS
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.step import Step
from wind_assets.storage.fingerprint import digest, fingerprint
from wind_assets.storage.lake import WHOLE

_LOG_DAYS = pa.schema([("day", pa.timestamp("us"))])


class _Log(Step):
    """Base class of the log steps. The farm-wide file lists the turbines, and is written last to mark completion."""

    reads = ("incoming_files",)
    settings = MAPPING_SETTINGS
    schema: pa.Schema
    time_column = "started_at"

    def is_stale(self) -> bool:
        done = self.lake.footer(self.name)
        if done is None or done.inputs != self._inputs(done.notes.get("uses_scada", False)):
            return True
        return not all(self.lake.footer(self.name, turbine) for turbine in done.notes["turbines"])

    def build(self) -> None:
        with lock(self.farm, "incoming_files"):
            entries, uses_scada = self._completed(self._staged_rows())
            inputs = self._inputs(uses_scada)
        self.lake.remove(self.name, None, WHOLE)
        turbines = sorted(entries["turbine_id"].dropna().unique())
        hashes = _row_hashes(entries, self.time_column)
        for turbine, places in entries.groupby("turbine_id").indices.items():
            turbine_entries, notes = entries.iloc[places], _by_month(hashes[places])
            self.lake.write(self.name, str(turbine), WHOLE, turbine_entries, inputs, self.schema, notes)
        for turbine in set(self.lake.turbines(self.name)) - set(turbines):
            self.lake.remove(self.name, turbine, WHOLE)
        self._write_more(entries, inputs)
        of_no_turbine = entries[entries["turbine_id"].isna()]
        facts = {"turbines": turbines, "uses_scada": uses_scada}
        self.lake.write(self.name, None, WHOLE, of_no_turbine, inputs, self.schema, facts)

    def _staged_rows(self) -> pd.DataFrame:
        return staging.read_log(self.farm, self.name)

    def _completed(self, entries: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        """Complete the entries from SCADA data. Return them, and whether SCADA data was needed."""
        return entries, False

    def _write_more(self, entries: pd.DataFrame, inputs: str) -> None:
        """Write the tables that are derived from this log."""

    def _inputs(self, uses_scada: bool) -> str:
        """The step's fingerprint.

        It covers SCADA files only if they were used, so that a new one rarely rebuilds a log.
        """
        files = self.lake.footer("incoming_files")
        kinds = (self.name, "scada") if uses_scada else (self.name,)
        return fingerprint(self.code_version(), files and [files.notes["kinds"].get(kind) for kind in kinds])


class WorkOrders(_Log):
    """Failures, repairs and inspections, by turbine and component."""

    name = "work_orders"
    schema = WORK_ORDERS


class Alarms(_Log):
    """The alarm log, with each entry's category, component and episode, and the days that the log covers."""

    name = "alarms"
    schema = ALARMS

    def is_stale(self) -> bool:
        return super().is_stale() or self.lake.footer("alarm_log_days") is None

    def _completed(self, entries: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        if not unclassed_share(entries):
            return entries, False
        entries = class_by_stops(entries, partial(_scada_around, staging.ScadaIndex(self.farm)))
        if share := unclassed_share(entries):
            progress.warning("%s", share)
        return entries, True

    def _write_more(self, entries: pd.DataFrame, inputs: str) -> None:
        days = pd.DataFrame({"day": logged_days(entries["started_at"], self.workspace.config).as_unit("us")})
        self.lake.write("alarm_log_days", None, WHOLE, days, inputs, _LOG_DAYS, _by_month(_row_hashes(days, "day")))


def _scada_around(staged: staging.ScadaIndex, turbine: str, times: pd.Series) -> pd.DataFrame:
    months = {str(month) for shift in (-2 * STEP, 2 * STEP) for month in (times + shift).dt.to_period("M").unique()}
    rows = (staged.read(turbine, month) for month in sorted(months) if (turbine, month) in staged.partitions)
    return pd.concat([month_rows.filter(["ts", *SIGNALS]) for month_rows in rows] or [pd.DataFrame()])


def _row_hashes(rows: pd.DataFrame, time: str) -> np.ndarray:
    hashes, months = pd.util.hash_pandas_object(rows, index=False), rows[time].to_numpy().astype("datetime64[M]")
    return np.rec.fromarrays([hashes.to_numpy(), months], dtype=[("hash", "u8"), ("month", "M8[M]")])


def _by_month(rows: np.ndarray) -> dict[str, dict[str, str]]:
    hashes, months = rows["hash"], rows["month"]
    return {"months": {str(month): digest(hashes[months == month].tobytes()) for month in np.unique(months)}}
