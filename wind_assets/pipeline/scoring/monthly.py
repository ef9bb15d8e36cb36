"""The shape of a step that is partitioned by turbine and month."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from wind_assets.pipeline.workers import each, one_thread
from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.storage.names import to_key
from wind_assets.storage.stamps import Stamp

_SECONDS_BETWEEN_MESSAGES = 1
_fresh_before = ContextVar("fresh_before", default="")


@contextmanager
def just_planned(first_stale: str) -> Iterator[None]:
    """For a run that follows its plan at once: its steps need not check the months before that one again."""
    token = _fresh_before.set(first_stale)
    try:
        yield
    finally:
        _fresh_before.reset(token)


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
        months = self._to_check(turbine)
        return next(iter(months[len(list(self._fresh_months(turbine, months))) :]), None)

    def update(self, last_months: dict[str, str] | None = None) -> dict[tuple[str, str], Outcome]:
        """Bring turbines up to date through the given month each (default: everything).

        A month rests on those before it, so earlier stale months are rebuilt too.
        """
        outcomes: dict[tuple[str, str], Outcome] = {}
        left: dict[str, list[str]] = {}
        for turbine in self.workspace.months:
            if last_months is None or turbine in last_months:
                months = [own for own in self._to_check(turbine) if last_months is None or own <= last_months[turbine]]
                with self.lake.at_rest():
                    fresh = dict(self._fresh_months(turbine, months))
                outcomes |= {(turbine, month): Outcome(stamp, was_rebuilt=False) for month, stamp in fresh.items()}
                if rest := months[len(fresh) :]:
                    left[turbine] = rest
        tasks = [(turbine, left[turbine]) for turbine in self._free_ones_first(left)]
        results = (each if tasks and self.can_share_cores() else map)(self._update_turbine, tasks)
        told_at = time.monotonic()
        with one_thread():  # also in a backfill or on a cluster, as more would add up a network's sums in another order
            for position, ((turbine, _), done) in enumerate(zip(tasks, results, strict=True), 1):
                rebuilt = sum(outcome.was_rebuilt for outcome in done.values())
                if rebuilt and (position == len(tasks) or time.monotonic() > told_at + _SECONDS_BETWEEN_MESSAGES):
                    progress.info("%s: %s (%d of %d), %d month(s)", self.table, turbine, position, len(tasks), rebuilt)
                    told_at = time.monotonic()
                outcomes |= done
        return dict(sorted(outcomes.items()))

    def can_share_cores(self) -> bool:
        """Whether several processes may build its turbines at once. A GPU is not shared."""
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker makes its own, with empty caches."""
        return type(self), (self.workspace,)

    def _to_check(self, turbine: str) -> list[str]:
        return [month for month in self.workspace.months[turbine] if month >= _fresh_before.get()]

    def _lock_name(self, turbine: str) -> str:
        return f"{self.table}-{to_key(turbine)}"

    def _free_ones_first(self, turbines: Iterable[str]) -> list[str]:
        """So that runs with turbines in common, as a backfill's have, do not queue for each in turn."""
        return sorted(turbines, key=lambda turbine: self.workspace.is_locked(self._lock_name(turbine)))

    def _fresh_months(self, turbine: str, months: Iterable[str]) -> Iterator[tuple[str, Stamp]]:
        """Those before the first stale one."""
        for month in months:
            stamp = self.lake.stamp(self.table, turbine, month)
            if stamp is None or not self.is_fresh(turbine, month, self.inputs(turbine, month)):
                return
            yield month, stamp

    def _update_turbine(self, task: tuple[str, list[str]]) -> dict[tuple[str, str], Outcome]:
        (turbine, months), outcomes = task, {}
        with self.workspace.lock(self._lock_name(turbine)):
            for month in months:
                inputs = self.inputs(turbine, month)
                stamp = self.lake.stamp(self.table, turbine, month) if self.is_fresh(turbine, month, inputs) else None
                outcomes[turbine, month] = Outcome(stamp or self.build(turbine, month, inputs), stamp is None)
        return outcomes
