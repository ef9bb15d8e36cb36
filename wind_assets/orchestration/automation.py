"""The sensor and the schedules. They launch `refresh` when `pipeline.plan` finds anything stale, as `run` does."""

import json
import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dagster as dg

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.partitions import register_partitions
from wind_assets.orchestration.refresh import refresh_config
from wind_assets.orchestration.running.history import is_busy, note_failure_outside_steps
from wind_assets.orchestration.running.instance import UI_VARIABLE
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline import plan
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.scoring.methods import scored_methods
from wind_assets.pipeline.settings import live_settings
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.retries import retry_rounds
from wind_assets.pipeline.step import RunOptions
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.build import last_build
from wind_assets.warehouse.project import user_version

_RETRY_SECONDS = 3600
_SECONDS_TO_ANNOUNCE = 15
_UP_TO_DATE = "Everything is up to date."
_UNDONE = "The last run left work undone. It is tried again when anything changes, or within an hour."


def keep_up_to_date(scope: FarmScope, jobs: Mapping[str, Any]) -> dg.SensorDefinition:
    @dg.sensor(
        name=scope.name("keep_up_to_date"),
        description="Launches `refresh` when a file has stopped growing, or when anything else is stale.",
        jobs=[jobs["refresh"], jobs["publish"]],
        minimum_interval_seconds=live_settings(scope.farm).poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        with failures.starting(scope.farm, seconds=_SECONDS_TO_ANNOUNCE):
            check_settings(farm := Farm.open(scope.farm.root))
        if is_busy(scope, context.instance):
            return dg.SkipReason("A run or a backfill is under way.")
        register_partitions(scope, context.instance, farm)
        last, state = json.loads(context.cursor or "{}"), _state_of(farm)
        for record in (
            context.instance.get_run_records(dg.RunsFilter(tags=scope.tags), 1) if last.get("answer") in jobs else ()
        ):
            note_failure_outside_steps(scope, context.instance, record.dagster_run.run_id)
        answer = _next_answer(farm, last.get("answer"), has_changed=last.get("state") != state)
        now = {"state": state, "answer": answer, "failing": sorted(failures.failed_steps(farm))}
        if now != last:
            failures.announce_failed_steps(farm, _SECONDS_TO_ANNOUNCE)
            context.update_cursor(json.dumps(now))
        if answer not in jobs:
            return dg.SkipReason(answer)
        config = refresh_config(scope, [], settled_only=True) if answer == "refresh" else {}
        return dg.RunRequest(job_name=scope.name(answer), run_config=config, tags=scope.tags)

    return sensor


def _next_answer(farm: Farm, last_answer: str | None, has_changed: bool) -> str:
    """The job to launch, or the reason for launching none.

    `has_changed`: whether the farm changed since `last_answer`.
    """
    if last_answer in (_UP_TO_DATE, _UNDONE) and not has_changed:
        return last_answer
    methods = plan.choose_methods(farm)
    if not plan.is_stale(farm, methods, live_settings(farm).settle_seconds):
        failures.note_all_done(farm, methods)
        return _UP_TO_DATE
    if last_answer == "refresh" and plan.can_publish_after_failure(farm):
        return "publish"
    return "refresh" if has_changed else _UNDONE


def _state_of(farm: Farm) -> str:
    """A fingerprint that changes when anything in the farm does, when `ui` starts, when a retry is due, and every
    hour.

    It is far cheaper to compute than asking each step whether it is stale.
    """
    files = listing(farm.root, farm.lake, farm.models, farm.reports, *farm.journal.glob("*/"))
    incoming = IncomingFiles(farm, RunOptions(settle_seconds=live_settings(farm).settle_seconds))
    # Use the build's inputs, and not the file, which a failed build replaces too.
    built = (last := last_build(farm)) and (last.inputs, last.user_inputs)
    others = farm.config, built, user_version(farm), retry_rounds(farm), os.environ.get(UI_VARIABLE)
    return fingerprint(files, incoming.look()[0], incoming.is_stale(), others, time.time() // _RETRY_SECONDS)


def schedules(scope: FarmScope, refresh: dg.JobDefinition) -> list[dg.ScheduleDefinition]:
    live = live_settings(scope.farm)

    def schedule(name: str, setting: str, description: str, due: Callable[..., Sequence[str]]) -> dg.ScheduleDefinition:
        def evaluate() -> dg.RunRequest | dg.SkipReason:
            farm = Farm.open(scope.farm.root)
            if not (methods := list(due(farm, scored_methods(Workspace(farm), also=farm.config.methods)))):
                return dg.SkipReason("Nothing is due.")
            return dg.RunRequest(run_config=refresh_config(scope, methods, settled_only=True), tags=scope.tags)

        options: dict[str, Any] = {"description": description, "default_status": dg.DefaultScheduleStatus.RUNNING}
        try:
            return dg.schedule(getattr(live, setting), name=scope.name(name), job=refresh, **options)(evaluate)
        except dg.DagsterInvalidDefinitionError as error:
            raise ConfigError(f"farm.toml [live] {setting}: {error}") from None

    return [
        schedule(
            "nightly_backfill",
            "backfill_cron",
            "Builds the missing and stale partitions of every method that has results, not only of those in farm.toml.",
            lambda farm, methods: methods if plan.is_stale(farm, methods, live_settings(farm).settle_seconds) else (),
        ),
        schedule(
            "retraining",
            "retraining_cron",
            "Fits the models that are due, and updates their scores.",
            plan.methods_due_for_refit,
        ),
    ]
