"""Brings one step up to date, and describes what it wrote as Dagster events. Every job runs its steps this way."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import dagster as dg

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.dbt import DbtRunner
from wind_assets.orchestration.assets.metadata import asset_metadata, dbt_metadata, partition_describer
from wind_assets.orchestration.assets.sources import unreported_pulls
from wind_assets.orchestration.partitions import partition_key, register_partitions, turbine_months
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.publishing.outputs import UserModels, Warehouse
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.step import Partition, Step, Wanted
from wind_assets.pipeline.studies import Study
from wind_assets.warehouse.project import DbtError

DbtStep = Warehouse | UserModels


def update(
    scope: FarmScope,
    context: dg.OpExecutionContext,
    step: Step,
    wanted: Wanted | None = None,
    is_selected: bool = False,
) -> Iterator[Any]:
    """Update a step, and yield events for what it writes and for stored results that Dagster's history lacks.

    `is_selected` means that the user asked for this asset. Then all `wanted` partitions get an event, even if they
    were up to date.
    """

    def explain(error: Exception) -> str:
        is_explained = isinstance(error, WindAssetsError)
        return str(error) if is_explained else unexpected_failure(scope, step.name, f"{type(error).__name__}: {error}")

    if isinstance(step, Study):  # nothing depends on a study, so its failure is not announced
        list(step.update())
        yield dg.AssetMaterialization(scope.key(step.name), metadata=asset_metadata(scope, step))
        return
    with failures.attempting(step.farm, step.name, explain):
        if isinstance(step, MonthlyStep):
            yield from _update_partitions(scope, context, step, wanted, is_selected)
        elif isinstance(step, DbtStep):
            is_unrecorded = isinstance(step, Warehouse) and not context.instance.get_latest_materialization_event(
                scope.key("warehouse/warnings")
            )
            yield from _update_models(step, _selected_nodes(context) if is_selected else [] if is_unrecorded else None)
        else:
            yield from _update_whole(scope, context, step, is_selected)


def unexpected_failure(scope: FarmScope, step: str, error: str) -> str:
    return f"{step} failed: {error.strip()}\n`wind-assets ui {scope.home.root}` shows the details under Runs."


def _update_whole(scope: FarmScope, context: dg.OpExecutionContext, step: Step, is_selected: bool) -> Iterator[Any]:
    if isinstance(step, IncomingFiles):
        remove_damaged(step.farm)
    was_rebuilt = bool(list(step.update()))
    if isinstance(step, IncomingFiles):
        register_partitions(scope, context.instance, step.farm)
        for problem in step.problems():
            context.log.warning(f"Refused: {problem}")
        for event in unreported_pulls(scope, context.instance, Farm(step.farm.root)):
            is_selected = True  # otherwise the asset would look older than its source
            yield event
    if was_rebuilt or is_selected or _is_behind_its_inputs(scope, context.instance, step):
        metadata = asset_metadata(scope, step) | {"was_rebuilt": was_rebuilt}
        yield dg.AssetMaterialization(scope.key(step.name), metadata=metadata)


def _is_behind_its_inputs(scope: FarmScope, instance: dg.DagsterInstance, step: Step) -> bool:
    """Whether Dagster would show the asset as missing or as unsynced, although it is up to date."""
    records = instance.get_asset_records([scope.key(name) for name in (step.name, *step.reads)])
    events = {record.asset_entry.asset_key: record.asset_entry.last_materialization for record in records}
    latest = events.get(scope.key(step.name))
    return latest is None or any(event and event.timestamp > latest.timestamp for event in events.values())


def _update_partitions(
    scope: FarmScope, context: dg.OpExecutionContext, step: MonthlyStep, wanted: Wanted | None, is_selected: bool
) -> Iterator[dg.AssetMaterialization]:
    """Update a monthly step, and yield an event for each partition that has none for its current content.

    A note keeps the content hash of each partition's last event, because a killed run leaves files without an event.
    """
    key, note, describe = scope.key(step.name), f"reported/{step.name}", partition_describer(step)
    reported: dict[str, str] = {}

    def events(partitions: Iterable[Any]) -> Iterator[dg.AssetMaterialization]:
        for partition in partitions:
            metadata = describe(partition)
            yield dg.AssetMaterialization(key, partition=partition_key(*partition), metadata=metadata)
            reported[partition_key(*partition)] = metadata["content_hash"]

    try:
        yield from events(step.update(wanted))
        if wanted is None:
            others = _unreported(scope, context.instance, step, (read_note(step.farm, note) or {}) | reported)
        else:
            others = [(turbine, month) for turbine, months in wanted.items() for month in months if is_selected]
        yield from events(partition for partition in others if partition_key(*partition) not in reported)
    finally:
        with lock(step.farm, f"{step.name}-reported"):
            write_note(step.farm, note, (read_note(step.farm, note) or {}) | reported)


def _unreported(
    scope: FarmScope, instance: dg.DagsterInstance, step: MonthlyStep, hashes: dict[str, str]
) -> list[Partition]:
    workspace = step.workspace
    stored = {
        partition_key(turbine, month): (turbine, month)
        for turbine in workspace.months
        for month in workspace.all_months
    }
    statuses = instance.get_status_by_partition(scope.key(step.name), list(stored), turbine_months(scope.prefix)) or {}
    return [
        partition
        for key, partition in stored.items()
        if (footer := step.lake.footer(step.name, *partition))
        and (hashes.get(key) != footer.content or statuses.get(key) != dg.AssetPartitionStatus.MATERIALIZED)
    ]


def _selected_nodes(context: dg.OpExecutionContext) -> list[str]:
    """dbt's names for the selected models and tests. Empty if all models are selected."""
    if set(context.assets_def.node_keys_by_output_name.values()) <= context.selected_asset_keys:
        return []
    models = [key.path[-1] for key in context.selected_asset_keys]
    return [f"fqn:{name}" for name in sorted([*models, *(key.name for key in context.selected_asset_check_keys)])]


def _update_models(step: DbtStep, select: Sequence[str] | None) -> Iterator[Any]:
    """Run dbt, and yield its events.

    An empty `select` means all models. With None, dbt runs only if the step is stale.
    """
    dbt, failure = step.options.dbt, None
    assert isinstance(dbt, DbtRunner)
    dbt.events = []
    with lock(step.farm, step.name):
        try:
            if select is not None or step.is_stale():
                step.build(select or ())
        except DbtError as error:
            failure = error
    if failure and isinstance(step, Warehouse):  # nothing was published
        yield from (event for event in dbt.events if isinstance(event, dg.AssetCheckEvaluation) and not event.passed)
    else:
        yield from dbt_metadata(step.farm, dbt.manifest, dbt.events)
    if failure:
        raise failure
