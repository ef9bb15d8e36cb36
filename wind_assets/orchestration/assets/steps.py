"""The asset of each step, and its checks. Dependencies and code versions come from the step's declaration."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import dbt_assets
from pydantic import Field

from wind_assets.farm.errors import ConfigError, StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.orchestration.assets.checks import CHECKS, evaluate_checks
from wind_assets.orchestration.assets.dbt import Translator
from wind_assets.orchestration.assets.events import update
from wind_assets.orchestration.assets.metadata import freshness_policy, schema_of
from wind_assets.orchestration.assets.summaries import open_warnings
from wind_assets.orchestration.partitions import keys_of_context, partitions_of_run, turbine_months
from wind_assets.orchestration.resources import farm_resources, opened
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline import plan
from wind_assets.pipeline.publishing.destinations import DESTINATIONS, PostgresTables
from wind_assets.pipeline.publishing.outputs import Notices, Report, Sending, UserModels, Warehouse
from wind_assets.pipeline.scoring.methods import MethodStep, Models
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.settings import live_settings
from wind_assets.pipeline.step import RunOptions, Step
from wind_assets.pipeline.studies import Study
from wind_assets.pipeline.workspace import Workspace
from wind_assets.sources.settings import read_sources
from wind_assets.warehouse import project


class IngestConfig(dg.Config):
    settled_only: bool = Field(default=False, description="Leave files that may still be growing for a later run.")


class TransferConfig(dg.Config):
    source: str | None = Field(default=None, description="The folder of a farm that has fault alarms and has been run.")


def op_options(scope: FarmScope, step: Step) -> dict[str, Any]:
    """The options of a step's op in any job. Training is limited by a pool, and goes to the workers that have a GPU."""
    options: dict[str, Any] = {"required_resource_keys": set(farm_resources(scope))}
    if config := {"incoming_files": IngestConfig, "studies/transfer": TransferConfig}.get(step.name):
        options["config_schema"] = config.to_config_schema()  # type: ignore[attr-defined]
    detector = step.detector_type if isinstance(step, MethodStep) else None
    if isinstance(step, Study) or (
        detector and detector.uses_device and detector.fits_on_device == isinstance(step, Models)
    ):
        options |= {
            "pool": "wind_assets_training",
            "tags": {"wind_assets/compute": "gpu", "dagster-celery/queue": "gpu"},
        }
    # Run last: after the user's models, and so that a slow server delays nothing else.
    if isinstance(step, DESTINATIONS):
        options["tags"] = {"dagster/priority": -1, "dagster-celery/priority": 4}
    return options


def step_of_run(name: str, context: dg.OpExecutionContext, farm: Farm, options: RunOptions) -> Step:
    """The step with the run's resources and config."""
    config = context.op_config or {}
    if name.startswith("studies/"):
        return Study(farm, options, name.removeprefix("studies/"), config.get("source") and Farm.open(config["source"]))
    if config.get("settled_only"):
        options = options._replace(settle_seconds=live_settings(farm).settle_seconds)
    return plan.steps(farm, options=options)[name]


def step_asset(scope: FarmScope, step: Step, marts: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    """The asset of one step. If the step reads the warehouse, the asset depends on `marts`."""
    workspace, options = Workspace(scope.farm), op_options(scope, step)
    options["op_tags"] = options.pop("tags", {})
    options["tags"] = {"wind_assets/compute": "gpu"} if "pool" in options else {}
    if isinstance(step, MonthlyStep):
        options |= {"partitions_def": turbine_months(scope.prefix), "backfill_policy": dg.BackfillPolicy.single_run()}
        options["metadata"] = schema_of(workspace, step.name)
    if step.name in ("scada_raw", "warnings"):  # their freshness check fails after `stale_after_hours`
        options["freshness_policy"] = freshness_policy(live_settings(scope.farm).stale_after_hours)

    reads = [source.asset for source in read_sources(workspace.config)] if step.name == "incoming_files" else step.reads

    @dg.asset(
        key=scope.key(step.name),
        deps=[key for asset in reads for key in (marts if asset == Warehouse.name else [scope.key(asset)])],
        description=step.description,
        group_name=scope.name(_group(step, workspace.config.methods)),
        code_version=step.code_version(),
        kinds=_kinds(step),
        **options,
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from _materialize(scope, context, step.name)

    return asset


def dbt_asset(scope: FarmScope, name: str) -> dg.AssetsDefinition | None:
    """The asset for our dbt models, or for the user's.

    None if the user has none, or if dbt cannot parse them. In that case `refresh` reports the error.
    """
    is_users = name == UserModels.name
    if is_users and not project.user_version(scope.farm):
        return None
    try:
        manifest = project.load_manifest(scope.farm if is_users else scope.home, with_user_files=is_users)
    except project.DbtError as error:
        if not is_users:
            raise
        progress.warning("The models in %s are left out of the lineage. %s", scope.farm.root / "dbt", error)
        return None
    package = project.USER_PACKAGE if is_users else project.OUR_PACKAGE
    if not any(key.startswith((f"model.{package}.", f"seed.{package}.")) for key in manifest["nodes"]):
        return None

    @dbt_assets(
        name=scope.name(name),
        manifest=manifest,
        select=f"package:{package}",
        dagster_dbt_translator=Translator(scope),
        required_resource_keys=set(farm_resources(scope)),
    )
    def models(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from _materialize(scope, context, name)

    return models


def checks_of(scope: FarmScope, name: str) -> dg.AssetsDefinition:
    specs = [dg.AssetCheckSpec(check, asset=scope.key(name), description=text) for check, text in CHECKS[name].items()]

    @dg.multi_asset_check(
        name=scope.name(f"{name}_checks"), specs=specs, required_resource_keys=set(farm_resources(scope))
    )
    def checks(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        with opened(scope, context.op_execution_context) as (farm, _):
            yield from map(_as_result, evaluate_checks(scope, plan.steps(farm)[name]))

    return checks


def _kinds(step: Step) -> set[str] | None:
    if isinstance(step, PostgresTables):
        return {"postgres"}
    return None if isinstance(step, Sending | Report | Study) else {"parquet"}


def _group(step: Step, methods: Sequence[str]) -> str:
    """The step's asset group. The UI sorts groups by name, so they are numbered in pipeline order."""
    if isinstance(step, MethodStep):
        return "2_methods" if step.method in methods else "methods_off"
    if isinstance(step, (Report, Notices, *DESTINATIONS)):
        return "5_outputs"
    if isinstance(step, plan.PUBLISHING):
        return "3_warnings"
    return "studies" if isinstance(step, Study) else "1_data"


def _materialize(scope: FarmScope, of_asset: dg.AssetExecutionContext, name: str) -> Iterator[Any]:
    """First build missing and stale inputs, each by its own step and with its own events. Then build the asset."""
    context = of_asset.op_execution_context
    with opened(scope, context) as (farm, options):
        step = step_of_run(name, context, farm, options)
        if name == "studies/transfer" and not context.op_config.get("source"):
            yield _skipped(context, "The run's config names no `source` farm.")
            return
        wanted = partitions_of_run(scope, context) if isinstance(step, MonthlyStep) else {}
        selected = context.job_def.asset_layer.selected_asset_keys
        in_this_run = {scope.step_of(key) or "" for key in selected - context.selected_asset_keys}
        for earlier, needed in plan.prerequisites(farm, step, wanted or None, in_this_run):
            event = None
            for event in update(scope, context, earlier, needed):
                yield event
            if event:
                yield from evaluate_checks(scope, earlier)
        _require_partitions(step, wanted)
        try:
            yield from _as_outputs(of_asset, step, update(scope, context, step, wanted or None, is_selected=True))
        except WindAssetsError as lack:
            if not isinstance(step, Study) or len(selected) == 1 or isinstance(lack, StorageError | ConfigError):
                raise
            yield _skipped(context, str(lack))  # few farms have the data for every study
        # updates the table of open warnings on the page of `warnings`
        if name == "warning_reviews" and "warnings" not in in_this_run:
            yield dg.AssetObservation(scope.key("warnings"), metadata=open_warnings(scope, Workspace(farm)))


def _skipped(context: dg.OpExecutionContext, reason: str) -> dg.MaterializeResult:
    """The result of a study that the farm lacks data for. Without an event, Dagster would fail the whole backfill."""
    context.log.warning(f"Skipped. {reason}")
    return dg.MaterializeResult(metadata={"status": "skipped", "reason": reason})


def _require_partitions(step: Step, wanted: dict[str, list[str]]) -> None:
    for turbine, months in wanted.items():
        if turbine not in step.workspace.months or not set(months) <= set(step.workspace.all_months):
            raise WindAssetsError(
                f"incoming_files has no SCADA data for {turbine} in {', '.join(months)}. Run `ingest` first."
            )


def _as_outputs(context: dg.AssetExecutionContext, step: Step, events: Iterator[Any]) -> Iterator[Any]:
    """Turn the events of selected assets, partitions and checks into op outputs, as Dagster requires.

    Pass others on.
    """
    partitions = set(keys_of_context(context.op_execution_context)) if isinstance(step, MonthlyStep) else set()
    for event in events:
        if isinstance(event, dg.AssetCheckEvaluation) and event.asset_check_key in context.selected_asset_check_keys:
            yield _as_result(event)
        elif not isinstance(event, dg.AssetMaterialization) or event.asset_key not in context.selected_asset_keys:
            yield event
        elif event.partition in partitions:
            context.add_asset_metadata(event.metadata, event.asset_key, event.partition)
        elif event.partition:
            yield event
        else:
            content = event.metadata.get("content_hash")
            version = dg.DataVersion(str(content.value)) if content else None
            yield dg.MaterializeResult(asset_key=event.asset_key, metadata=event.metadata, data_version=version)
    if isinstance(step, MonthlyStep):
        yield dg.MaterializeResult(metadata={"dagster/row_count": step.lake.row_count(step.name)})


def _as_result(event: dg.AssetCheckEvaluation) -> dg.AssetCheckResult:
    options: dict[str, Any] = {key: getattr(event, key) for key in ("asset_key", "check_name", "passed", "severity")}
    return dg.AssetCheckResult(**options, metadata=event.metadata)
