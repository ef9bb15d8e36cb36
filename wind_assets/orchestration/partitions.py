"""Partitions by turbine and month. Both are dynamic: the data says which there are."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import dagster as dg

from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.plan import Work
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.names import from_key, to_key

_RANGE_START = "dagster/asset_partition_range_start"
_RANGE_END = "dagster/asset_partition_range_end"
_known_range: ContextVar[Sequence[str] | None] = ContextVar("known_range", default=None)


class _TurbineMonths(dg.MultiPartitionsDefinition):
    _listed: tuple[list[Sequence[str]], Sequence[Any]] = ([], [])

    def get_partition_keys(self, *arguments: Any, **options: Any) -> Sequence[Any]:
        """Dagster would pair all turbines with all months anew for each step."""
        dimensions = [own.partitions_def.get_partition_keys(*arguments, **options) for own in self.partitions_defs]
        if dimensions != (listed := self._listed)[0]:
            listed = self._listed = dimensions, super().get_partition_keys(*arguments, **options)
        return listed[1]

    def get_partition_keys_in_range(self, *arguments: Any, **options: Any) -> Sequence[Any]:
        return _known_range.get() or super().get_partition_keys_in_range(*arguments, **options)


def partitions_name(prefix: str | None, dimension: str) -> str:
    """Dynamic partitions belong to the whole instance, where `month` may well be somebody else's."""
    return f"wind_assets_{prefix}__{dimension}" if prefix else f"wind_assets_{dimension}"


@cache
def turbine_months(prefix: str | None) -> dg.MultiPartitionsDefinition:
    names = {dimension: partitions_name(prefix, dimension) for dimension in ("turbine", "month")}
    return _TurbineMonths({dimension: dg.DynamicPartitionsDefinition(name=name) for dimension, name in names.items()})


@contextmanager
def range_known_as(keys: Sequence[str]) -> Iterator[None]:
    """Dagster lists a run's range from its database anew for each partition's metadata, which is quadratic."""
    token = _known_range.set(keys)
    try:
        yield
    finally:
        _known_range.reset(token)


def partition_key(turbine: str, month: str) -> dg.MultiPartitionKey:
    return dg.MultiPartitionKey({"turbine": to_key(turbine), "month": month})


def turbine_and_month(key: str) -> tuple[str, str]:
    dimensions = turbine_months(None).get_partition_key_from_str(key).keys_by_dimension
    return from_key(dimensions["turbine"]), dimensions["month"]


def register_partitions(scope: Scope, instance: dg.DagsterInstance, workspace: Workspace) -> None:
    """Make Dagster's partitions the farm's. A range follows the order of registration, so that is kept sorted."""
    dimensions = {"turbine": list(map(to_key, sorted(workspace.months))), "month": workspace.all_months}
    with workspace.lock("partitions"):
        for dimension, keys in dimensions.items():
            name = partitions_name(scope.prefix, dimension)
            known = list(instance.get_dynamic_partitions(name))
            in_place = next(
                (i for i, pair in enumerate(zip(known, keys, strict=False)) if pair[0] != pair[1]), len(keys)
            )
            for key in known[in_place:]:
                instance.delete_dynamic_partition(name, key)
            if added := keys[min(in_place, len(known)) :]:
                instance.add_dynamic_partitions(name, added)


def range_tags(work: Work) -> dict[str, str]:
    """The tags with which one run covers all of the work's partitions."""
    if not work.turbines:
        return {}
    return {
        _RANGE_START: str(partition_key(work.turbines[0], work.months[0])),
        _RANGE_END: str(partition_key(work.turbines[-1], work.months[-1])),
    }


def partitions_of_run(tags: Mapping[str, str], workspace: Workspace) -> list[tuple[str, str]]:
    """The farm's turbine-months that a run covers: all of them, if it names none."""
    every = [(turbine, month) for turbine, months in workspace.months.items() for month in months]
    single = tags.get("dagster/partition")
    first, last = tags.get(_RANGE_START, single), tags.get(_RANGE_END, single)
    if first is None or last is None:
        return every
    (first_turbine, first_month), (last_turbine, last_month) = turbine_and_month(first), turbine_and_month(last)
    return [pair for pair in every if first_turbine <= pair[0] <= last_turbine and first_month <= pair[1] <= last_month]
