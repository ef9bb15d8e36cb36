"""Each source's asset, its check, and the schedule that pulls it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.farm.errors import ConfigError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.metadata import freshness_policy
from wind_assets.orchestration.resources import farm_resources, opened
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.ingesting import pulling
from wind_assets.pipeline.settings import live_settings
from wind_assets.pipeline.state import failures
from wind_assets.sources.attempts import SourceError
from wind_assets.sources.settings import Source, read_sources

_CHECK = "can_be_read"
_RARE_KINDS, _RARE_STALE_HOURS = ("work_orders", "measurements"), 365 * 24.0
_WAITING = [dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING]


class PullConfig(dg.Config):
    reread_from: str | None = Field(
        default=None, description="A date such as 2024-03-01. Default: only the latest rows."
    )


def source_definitions(scope: FarmScope) -> dg.Definitions:
    if not (sources := read_sources(scope.farm.config)):
        return dg.Definitions()
    assets = [_asset(scope, source) for source in sources]
    job = dg.define_asset_job(
        scope.name("pull"),
        dg.AssetSelection.assets(*assets),
        description="Pull the sources into incoming/. The sensor then reads what is new.",
        run_tags=scope.tags,
        executor_def=dg.in_process_executor,
    )
    return dg.Definitions(assets=assets, jobs=[job], schedules=[_schedule(scope, source, job) for source in sources])


def unreported_pulls(scope: FarmScope, instance: dg.DagsterInstance, farm: Farm) -> Iterator[Any]:
    """Events for what `run` has pulled without Dagster, and for the rows and times that the ingest has just read."""
    problems = pulling.problems(farm)
    for source in read_sources(farm.config):
        key, metadata = scope.key(source.asset), _metadata(farm, source)
        event = instance.get_latest_materialization_event(key)
        last = event.asset_materialization.metadata if event and event.asset_materialization else {}
        if metadata["files"] and any(name not in last or last[name].value != metadata[name] for name in metadata):
            yield dg.AssetMaterialization(key, metadata=metadata)
            yield _evaluation(scope, source, problems.get(str(source.name)))


def report_checks(scope: FarmScope, instance: dg.DagsterInstance, sources: list[Source]) -> None:
    """Report the sources' check results to Dagster, for pulls that ran outside a Dagster run."""
    problems = pulling.problems(scope.farm)
    for source in sources:
        instance.report_runless_asset_event(_evaluation(scope, source, problems.get(str(source.name))))


def _asset(scope: FarmScope, at_load: Source) -> dg.AssetsDefinition:
    key, kind = scope.key(at_load.asset), at_load.kind
    usual_hours = _RARE_STALE_HOURS if kind in _RARE_KINDS else live_settings(scope.farm).stale_after_hours
    check = dg.AssetCheckSpec(_CHECK, asset=key, description=f"The latest pull of the source {at_load.name} worked.")

    @dg.asset(
        key=key,
        description=f"The source {at_load.name}: {kind} from `{at_load.place}`, kept in `incoming/{kind}/`.",
        group_name=scope.name("0_sources"),
        kinds={"sql" if at_load.is_sql else "file"},
        freshness_policy=freshness_policy(at_load.stale_after_hours or usual_hours),
        check_specs=[check],
        output_required=False,
        required_resource_keys=set(farm_resources(scope)),
    )
    def asset(context: dg.AssetExecutionContext, config: PullConfig) -> Iterator[Any]:
        # If this run also ingests, always yield a result. Otherwise Dagster would skip the later steps, which can still
        # work on the existing files.
        is_awaited = scope.key("incoming_files") in context.job_def.asset_layer.selected_asset_keys
        with opened(scope, context.op_execution_context) as (farm, _):
            source, since, problem, has_changed = _as_it_is_now(farm, at_load), _date(config.reread_from), None, False
            try:
                has_changed = bool(pulling.pull(farm, source, since).files_changed)
            except SourceError as error:
                context.log.error(problem := str(error))
            if has_changed or is_awaited:  # an event without a change would make a stalled source look fresh
                yield dg.MaterializeResult(metadata=_metadata(farm, source) | ({"problem": problem} if problem else {}))
            yield dg.AssetCheckResult(passed=not problem, metadata=_evaluation(scope, source, problem).metadata)
            failures.announce_failed_steps(farm)
            if problem and not is_awaited:
                raise WindAssetsError(problem)

    return asset


def _schedule(scope: FarmScope, at_load: Source, job: Any) -> dg.ScheduleDefinition:
    tags = scope.tags | {"wind_assets/source": str(at_load.name)}

    def evaluate(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        source = _as_it_is_now(farm := Farm.open(scope.farm.root), at_load)
        is_waiting = context.instance.get_runs(dg.RunsFilter(statuses=_WAITING, tags=tags), limit=1)
        if is_waiting or pulling.is_being_pulled(farm, source):
            return dg.SkipReason("A pull is under way.")
        was_failing = source.name in pulling.problems(farm)
        try:
            if not pulling.has_news(farm, source) and not was_failing:
                return dg.SkipReason("Nothing new.")
        except SourceError as error:
            if was_failing:  # Launch no more runs for a known failure. They would only crowd the queue.
                failures.note_steps(farm, {source.asset: str(error)})
                raise
        return dg.RunRequest(asset_selection=[scope.key(source.asset)], tags=tags)

    try:
        return dg.schedule(
            at_load.cron,
            name=scope.name(f"pull_{at_load.name}"),
            job=job,
            description=f"Looks at the source {at_load.name}, and launches `pull` if it has new or changed data.",
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )(evaluate)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(f"farm.toml [[sources]] {at_load.name}: cron: {error}") from None


def _as_it_is_now(farm: Farm, at_load: Source) -> Source:
    if source := next((source for source in read_sources(farm.config) if source.name == at_load.name), None):
        return source
    raise ConfigError(f"farm.toml no longer has the source {at_load.name}. Reload the code location.")


def _date(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise ConfigError(f"reread_from is {text!r}. Write a date such as 2024-03-01.") from None


def _metadata(farm: Farm, source: Source) -> dict[str, Any]:
    held = pulling.holdings(farm, source)
    return {
        "dagster/row_count": held.rows,
        **({"newest_at": f"{held.newest_at:%Y-%m-%d %H:%M} UTC"} if held.newest_at else {}),
        "files": held.files,
        "folder": source.folder(farm).relative_to(farm.root).as_posix(),
        "files_hash": held.version,
        **({"notes": "\n".join(held.notes)} if held.notes else {}),
    }


def _evaluation(scope: FarmScope, source: Source, problem: str | None) -> dg.AssetCheckEvaluation:
    metadata: dict[str, Any] = {"problem": problem} if problem else {}
    return dg.AssetCheckEvaluation(scope.key(source.asset), _CHECK, not problem, metadata)
