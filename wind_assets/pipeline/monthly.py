"""The shape of a step that is partitioned by turbine and month."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.storage.lake import Stamp
from wind_assets.storage.names import to_key


class Outcome(NamedTuple):
    stamp: Stamp
    was_rebuilt: bool


class MonthlyStep(ABC):
    """A partition is stale when the fingerprint of its inputs differs from the one it was written with."""

    table: str
    reads: tuple[str, ...]
    """The tables that it is computed from."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.lake = workspace.lake

    @property
    @abstractmethod
    def recipe(self) -> str:
        """A fingerprint of the code version and the settings that bear on this step."""

    @abstractmethod
    def inputs(self, turbine: str, month: str) -> str:
        """A fingerprint of the recipe and of all that the partition is computed from. Reads no rows."""

    @abstractmethod
    def build(self, turbine: str, month: str, inputs: str) -> Stamp:
        """Compute and write the partition."""

    def is_fresh(self, turbine: str, month: str, inputs: str) -> bool:
        stamp = self.lake.stamp(self.table, turbine, month)
        return stamp is not None and stamp.inputs == inputs

    def first_stale(self, turbine: str) -> str | None:
        months = self.workspace.months[turbine]
        return next((month for month in months if not self.is_fresh(turbine, month, self.inputs(turbine, month))), None)

    def update(self, last_months: dict[str, str] | None = None) -> dict[tuple[str, str], Outcome]:
        """Bring turbines up to date through the given month each (default: everything).

        A month rests on those before it, so earlier stale months are rebuilt too.
        """
        wanted = {
            turbine: [month for month in months if last_months is None or month <= last_months[turbine]]
            for turbine, months in self.workspace.months.items()
            if last_months is None or turbine in last_months
        }
        outcomes: dict[tuple[str, str], Outcome] = {}
        for position, turbine in enumerate(self._free_ones_first(wanted), 1):
            with self.workspace.lock(self._lock_name(turbine)):
                done = self._update_turbine(turbine, wanted[turbine])
            if rebuilt := sum(outcome.was_rebuilt for outcome in done.values()):
                progress.info("%s: %s (%d of %d), %d month(s)", self.table, turbine, position, len(wanted), rebuilt)
            outcomes |= done
        return outcomes

    def _lock_name(self, turbine: str) -> str:
        return f"{self.table}-{to_key(turbine)}"

    def _free_ones_first(self, turbines: Iterable[str]) -> Iterator[str]:
        """So that runs with turbines in common, as a backfill's have, share them out rather than queue for each."""
        taken = []
        for turbine in turbines:
            if self.workspace.is_locked(self._lock_name(turbine)):
                taken.append(turbine)
            else:
                yield turbine
        yield from taken

    def _update_turbine(self, turbine: str, months: Iterable[str]) -> dict[tuple[str, str], Outcome]:
        outcomes = {}
        for month in months:
            inputs = self.inputs(turbine, month)
            stamp = self.lake.stamp(self.table, turbine, month) if self.is_fresh(turbine, month, inputs) else None
            outcomes[turbine, month] = Outcome(stamp or self.build(turbine, month, inputs), was_rebuilt=stamp is None)
        return outcomes
