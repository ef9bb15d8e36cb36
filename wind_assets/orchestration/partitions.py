"""Partitions by turbine and month. Both are dynamic: the data says which there are."""

from functools import cache

import dagster as dg

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.step import Partition
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.names import from_key, to_key

_RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


def partitions_name(prefix: str | None, dimension: str) -> str:
    """The name of a set of dynamic partitions. It is prefixed, because such names are shared by the whole instance."""
    return f"wind_assets_{prefix}__{dimension}" if prefix else f"wind_assets_{dimension}"


@cache
def turbine_months(prefix: str | None) -> dg.MultiPartitionsDefinition:
    names = {dimension: partitions_name(prefix, dimension) for dimension in ("turbine", "month")}
    return dg.MultiPartitionsDefinition({key: dg.DynamicPartitionsDefinition(name=name) for key, name in names.items()})


def partition_key(turbine: str, month: str) -> dg.MultiPartitionKey:
    return dg.MultiPartitionKey({"turbine": to_key(turbine), "month": month})


def turbine_and_month(key: str) -> Partition:
    dimensions = turbine_months(None).get_partition_key_from_str(key).keys_by_dimension
    return from_key(dimensions["turbine"]), dimensions["month"]


def register_partitions(scope: FarmScope, instance: dg.DagsterInstance, farm: Farm) -> None:
    """Make Dagster's partitions match the farm's.

    They are registered in sorted order, because ranges follow that order.
    """
    with lock(farm, "partitions"):
        workspace = Workspace(Farm(farm.root))
        dimensions = {"turbine": list(map(to_key, sorted(workspace.months))), "month": workspace.all_months}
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


def keys_of_context(context: dg.OpExecutionContext) -> list[str]:
    """The partitions that Dagster records by itself when the step ends."""
    return list(context.partition_keys) if context.has_partition_key or context.has_partition_key_range else []


def partitions_of_run(scope: FarmScope, context: dg.OpExecutionContext) -> dict[str, list[str]]:
    """By turbine, the months that the run was launched for.

    A job backfill gives every run the tags of its first partition, and `context.partition_keys` then names only that
    one (https://github.com/dagster-io/dagster/issues/28861). The run's own range is in two other tags.
    """
    keys, (start, end) = keys_of_context(context), map(context.run.tags.get, _RANGE_TAGS)
    if start and end:
        with dg.partition_loading_context(dynamic_partitions_store=context.instance):
            keys += turbine_months(scope.prefix).get_partition_keys_in_range(dg.PartitionKeyRange(start, end))
    months: dict[str, list[str]] = {}
    for turbine, month in map(turbine_and_month, dict.fromkeys(keys)):
        months.setdefault(turbine, []).append(month)
    return months
