"""One look at a farm folder, shared by the steps: its settings, lake, partitions and locks."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from wind_assets import __version__
from wind_assets.detectors.registry import METHODS
from wind_assets.farm._progress import progress as progress
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.farm.time import STEP
from wind_assets.ingest.profiles import apply_profile
from wind_assets.pipeline.settings import ComputeSettings, LiveSettings
from wind_assets.pipeline.state.notes import recall_stamps
from wind_assets.pipeline.state.timeline import reported_steps
from wind_assets.reference.history import History
from wind_assets.sensors.health import with_outcome
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import WHOLE, Lake
from wind_assets.storage.stamps import Stamp

RELEASE = __version__
"""Part of the recipe of each step that is cheap enough to repeat after every upgrade."""
_NO_ENTRIES = [("", "")]


class Workspace:
    """Settings are read once, so make a new workspace for each step or decision."""

    def __init__(self, farm: Farm) -> None:
        self.farm = Farm.open(farm.root)
        self.config = apply_profile(self.farm.config)
        self.live = self.config.section("live", LiveSettings)
        self.compute = self.config.section("compute", ComputeSettings)
        self.lake = Lake(self.farm.lake)
        self._hashes: dict[str, list[tuple[str, str]]] = {}
        recall_stamps(self.farm)

    @cached_property
    def months(self) -> dict[str, list[str]]:
        """Each turbine's months, from its first SCADA row to its last, as the last ingest found them."""
        stamp = self.lake.stamp("incoming_files")
        return stamp.notes["months"] if stamp else {}

    @cached_property
    def register(self) -> dict[str, str]:
        """What farm.toml says of each turbine, as text for fingerprints."""
        return {turbine: str(entry) for turbine, entry in self.config.turbine.items()}

    @cached_property
    def all_months(self) -> list[str]:
        return sorted({month for months in self.months.values() for month in months})

    @cached_property
    def timeline(self) -> np.ndarray:
        """The ends of the 10-minute steps in which any turbine reported, sorted."""
        turbines_of: dict[str, list[str]] = {}
        for turbine, months in self.months.items():
            for month in months:
                turbines_of.setdefault(month, []).append(turbine)
        ends = reported_steps(self.farm, turbines_of)
        until = self.data_until
        return ends[ends <= until.to_datetime64()] if until else ends[:0]

    @property
    def data_from(self) -> pd.Timestamp | None:
        return pd.Timestamp(self.timeline[0]) - STEP if len(self.timeline) else None

    @property
    def data_until(self) -> pd.Timestamp | None:
        return max(self.ends("scada_clean"), default=None)

    def scored_until(self, method: str) -> pd.Timestamp | None:
        """The end of the data that the method has seen. Earlier than `data_until` if runs have left it out."""
        return max(self.ends(f"{method}_indicators"), default=None)

    def ends(self, table: str) -> list[pd.Timestamp]:
        """For each turbine that has any, the end of the last valid value that the table rests on."""
        ends = []
        for turbine in self.months:
            stamps = (self.lake.stamp(table, turbine, part) for part in reversed(self.lake.parts(table, turbine)))
            if end := next(filter(None, (stamp and stamp.notes.get("data_until") for stamp in stamps)), None):
                ends.append(pd.Timestamp(end))
        return ends

    def methods_with_results(self, about_to_run: Collection[str] = ()) -> list[str]:
        """The methods that have been run, those of farm.toml first. The first is the lead method."""
        return [
            method
            for method in dict.fromkeys([*self.config.methods, *METHODS])
            if method in about_to_run or self.lake.has_files(f"{method}_indicators")
        ]

    def logs(self, turbine: str, with_alarms: bool = True) -> History:
        """The turbine's alarms and work orders, without SCADA."""
        days = self.lake.read("alarm_log_days") if with_alarms else pd.DataFrame()
        return History.from_clean(
            turbine,
            pd.DataFrame(),
            self.lake.read("alarms", turbine) if with_alarms else None,
            self.lake.read("work_orders", turbine),
            None if days.empty else pd.DatetimeIndex(days["day"]),
        )

    def history(self, turbine: str, months: Iterable[str] | None = None, with_alarms: bool = True) -> History:
        """With its sensors checked."""
        months = None if months is None else list(months)
        tables = ("scada_clean", "sensor_health", "sensor_substitutes")
        rows, findings, substitutes = (self.lake.read(table, turbine, months) for table in tables)
        measured = History.from_clean(turbine, rows)
        scada = measured.scada[[*measured.signals, "operating_state"]]  # in this order, `between` need not copy
        history = replace(self.logs(turbine, with_alarms), scada=scada, flags=measured.flags)
        return with_outcome(history.registered(self.config), findings, substitutes)

    def logs_before(self, turbine: str, month: str, with_alarms: bool = True) -> list[tuple[str, str]]:
        """For each log, the last month with entries before that month, and a hash of all entries until then.

        So a new entry leaves the past fresh.
        """
        stamps = [self.lake.stamp("work_orders", turbine, WHOLE)]
        if with_alarms:
            stamps += [self.lake.stamp("alarms", turbine, WHOLE), self.lake.stamp("alarm_log_days")]
        logs = [self._running_hashes(stamp) if stamp else _NO_ENTRIES for stamp in stamps]
        return [log[bisect_left(log, (month,)) - 1] for log in logs]

    def _running_hashes(self, log: Stamp) -> list[tuple[str, str]]:
        if log.content not in self._hashes:
            hashes = self._hashes[log.content] = list(_NO_ENTRIES)
            for month, content in sorted(log.notes["months"].items()):
                hashes.append((month, fingerprint(hashes[-1], content)))
        return self._hashes[log.content]

    def is_locked(self, name: str) -> bool:
        try:
            with FileLock(self._lock_path(name), timeout=0):
                return False
        except OSError as error:  # any other is for `lock` to explain
            return isinstance(error, Timeout)

    def _lock_path(self, name: str) -> Path:
        return self.farm.scratch / "locks" / f"{name}.lock"

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Keep other processes out of one piece of work. The system frees the lock if this process dies."""
        path = self._lock_path(name)
        lock = FileLock(path)
        try:
            try:
                lock.acquire(timeout=1)
            except Timeout:
                progress.info("Waiting for another run to finish (%s)", name)
                lock.acquire()
        except OSError as error:
            raise StorageError(f"Cannot write {path}: {error.strerror}. Fix that and run again.") from error
        try:
            yield
        finally:
            lock.release()
