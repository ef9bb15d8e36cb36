"""A farm's jobs of assets, and those that record a review. `refresh` has a module of its own."""

from collections.abc import Iterable, Mapping
from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.announce.events import Status
from wind_assets.announce.reviews import record_review
from wind_assets.orchestration.resources import farm_resources, opened
from wind_assets.orchestration.scope import FarmScope

_DESCRIPTIONS = {
    "ingest": "Read new, changed and removed files.",
    "score": "Clean, fit and score turbine-months. Select assets to leave out the methods that are switched off.",
    "publish": "Raise and announce warnings, and build the warehouse and the report.",
    "study": "Repeat the papers' experiments, and run the studies of tuning and planted faults.",
}


class ReviewConfig(dg.Config):
    warning_id: str = Field(description="As in the table of open warnings on the asset `warnings`.")
    note: str = Field(default="", description="What was found or decided.")
    by: str = Field(default="", description="Your name. Dagster's UI has no sign-in, so enter it here.")


def asset_jobs(
    scope: FarmScope, assets: Mapping[str, Iterable[dg.AssetsDefinition]], executor: dg.ExecutorDefinition
) -> dict[str, Any]:
    """The asset jobs, by name without prefix.

    Each sets its executor, because a host deployment's default may differ.
    """
    return {
        name: dg.define_asset_job(
            scope.name(name),
            dg.AssetSelection.assets(*(key for asset in assets[name] for key in asset.keys)),
            description=description,
            run_tags=scope.tags,
            executor_def=executor,
        )
        for name, description in _DESCRIPTIONS.items()
    }


def review_jobs(scope: FarmScope) -> list[dg.JobDefinition]:
    return [
        _review_job(scope, "acknowledge", "acknowledged", "Record that a warning is being dealt with."),
        _review_job(scope, "dismiss", "dismissed", "Record that a warning needs no action."),
    ]


def _review_job(scope: FarmScope, name: str, status: Status, description: str) -> dg.JobDefinition:
    @dg.op(
        name=scope.name(f"{name}_warning"), required_resource_keys=set(farm_resources(scope)), out=dg.Out(dg.Nothing)
    )
    def review(context: dg.OpExecutionContext, config: ReviewConfig) -> None:
        with opened(scope, context) as (farm, _):
            record_review(farm, config.warning_id, status, config.note, config.by)
        context.log.info(
            f"Warning {config.warning_id} is {status}. The report shows this after the next automatic run."
        )

    @dg.job(
        name=scope.name(name),
        description=description,
        config=dg.ConfigMapping(
            lambda config: {"ops": {review.name: {"config": config}}}, ReviewConfig.to_config_schema()
        ),
        run_tags=scope.tags,
        executor_def=dg.in_process_executor,
    )
    def job() -> None:
        review()

    return job
