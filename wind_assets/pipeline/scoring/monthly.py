"""The steps that are partitioned by turbine and month."""

import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, cached_property

import pyarrow as pa

from wind_assets.farm.progress import progress
from wind_assets.farm.time import add_months
from wind_assets.pipeline.histories import log_before
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.state.locks import is_locked, lock
from wind_assets.pipeline.step import Partition, Step, Wanted
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import empty_frame
from wind_assets.storage.names import to_key
from wind_assets.warehouse.sources import tables_of

NO_ROWS = pa.schema([("turbine_id", pa.string()), ("ts", pa.timestamp("us"))])
NO_DATA = "no data"
"""The fingerprint of the empty file that stands for a month before or after the turbine's data."""
_SECONDS_BETWEEN_MESSAGES = 1


class MonthlyStep(Step):
    """A partition is stale when the fingerprint of its inputs differs from the one that it was written with."""

    reads_previous_month = False
    """Whether it reads its own result for the month before."""
    reads_all_turbines = False
    """Whether it reads the other turbines' rows of a monthly asset."""

    @abstractmethod
    def build_month(self, turbine: str, month: str, inputs: str) -> None:
        """Compute the partition, and write each of its tables with that fingerprint."""

    def months_read(self, turbine: str, month: str) -> dict[str, list[str]]:
        """By asset, the months that one partition is computed from. A log is read up to the last of them."""
        return {asset: [month] for asset in self.reads}

    def month_inputs(self, turbine: str, month: str) -> str:
        """A fingerprint of all that the partition is computed from. It reads no rows."""
        hashes = [
            self.months_hash(asset, turbine, months) for asset, months in self.months_read(turbine, month).items()
        ]
        if self.reads_previous_month and self.workspace.months_of(turbine, [before := add_months(month, -1)]):
            footers = (self.lake.footer(table, turbine, before) for table in tables_of(self.name))
            hashes.append([footer and (footer.content, footer.notes) for footer in footers])
        return fingerprint(self._versions[turbine], month, hashes, self.other_inputs())

    def months_hash(self, asset: str, turbine: str, months: list[str]) -> object:
        if asset in ("alarms", "work_orders", "outcomes"):
            return [
                log_before(self.lake, table, turbine, add_months(months[-1], 1)) for table in self.tables_read(asset)
            ]
        if self.reads_all_turbines:
            return self._hash_of_all_turbines(asset, *months)
        return self._hash_of_turbine(asset, turbine, months)

    def is_fresh(self, turbine: str, month: str) -> bool:
        has_data = self.workspace.months_of(turbine, [month])
        inputs, tables = (
            (self.month_inputs(turbine, month), tables_of(self.name)) if has_data else (NO_DATA, [self.name])
        )
        return all((footer := self.lake.footer(table, turbine, month)) and footer.inputs == inputs for table in tables)

    def can_share_cores(self) -> bool:
        """Whether several processes may build its turbines at once. A GPU is not shared."""
        return True

    def is_stale(self) -> bool:
        return bool(self._tasks(None))

    def build(self) -> None:
        for _ in self.update():
            pass

    def update(self, wanted: Wanted | None = None) -> Iterator[Partition | None]:
        """Build the `wanted` partitions (default: all) that are stale, and the earlier months that they need."""
        tasks = self._tasks(wanted)
        # Do locked turbines last. Otherwise runs that share turbines, as in a backfill, would wait for each other.
        tasks.sort(key=lambda task: is_locked(self.farm, self._lock_name(task[0])))
        pool, told_at = self.options.pool if tasks and self.can_share_cores() else Pool(), time.monotonic()
        for done, (turbine, months) in enumerate(pool.map(self._update_turbine, tasks), 1):
            if months and (done == len(tasks) or time.monotonic() > told_at + _SECONDS_BETWEEN_MESSAGES):
                progress.info("%s: %s (%d of %d), %d month(s)", self.name, turbine, done, len(tasks), len(months))
                told_at = time.monotonic()
            yield from ((turbine, month) for month in months)

    def _tasks(self, wanted: Wanted | None) -> list[tuple[str, list[str]]]:
        """For each turbine with work to do, its months from the first stale one on."""
        workspace, tasks = self.workspace, []
        for turbine in workspace.months:
            asked = workspace.all_months if wanted is None else wanted.get(turbine, ())
            last = max(asked, default="") if self.reads_previous_month else ""
            months = [month for month in workspace.all_months if month <= last or month in asked]
            with self.lake.at_rest():
                first = next((at for at, month in enumerate(months) if not self.is_fresh(turbine, month)), None)
            if first is not None:
                tasks.append((turbine, months[first:]))
        return tasks

    def _update_turbine(self, task: tuple[str, list[str]]) -> tuple[str, list[str]]:
        (turbine, months), written = task, []
        with lock(self.farm, self._lock_name(turbine)):
            for month in (month for month in months if not self.is_fresh(turbine, month)):
                if self.workspace.months_of(turbine, [month]):
                    self.build_month(turbine, month, self.month_inputs(turbine, month))
                else:
                    self.lake.write(self.name, turbine, month, empty_frame(NO_ROWS), NO_DATA)
                written.append(month)
        return turbine, written

    def _lock_name(self, turbine: str) -> str:
        return f"{self.name}-{to_key(turbine)}"

    @cached_property
    def _versions(self) -> dict[str, str]:
        return {turbine: self.code_version(turbine=turbine) for turbine in self.workspace.months}

    def _hash_of_turbine(self, asset: str, turbine: str, months: list[str]) -> object:
        months = self.workspace.months_of(turbine, months)
        return [self.lake.contents(table, turbine, months) for table in self.tables_read(asset)]

    @cached_property
    def _hash_of_all_turbines(self) -> Callable[..., str]:
        def of_all(asset: str, *months: str) -> str:
            return fingerprint({name: self._hash_of_turbine(asset, name, [*months]) for name in self.workspace.months})

        return cache(of_all)
