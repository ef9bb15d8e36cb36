"""Puts a farm's assets, jobs and automation together."""

import dagster as dg

from wind_assets.farm.portfolio import Home
from wind_assets.orchestration.assets.checks import CHECKS
from wind_assets.orchestration.assets.events import DbtStep
from wind_assets.orchestration.assets.sources import source_definitions
from wind_assets.orchestration.assets.steps import checks_of, dbt_asset, step_asset
from wind_assets.orchestration.automation import keep_up_to_date, schedules
from wind_assets.orchestration.jobs import asset_jobs, review_jobs
from wind_assets.orchestration.refresh import refresh_job
from wind_assets.orchestration.resources import farm_resources
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.publishing.destinations import PostgresTables
from wind_assets.pipeline.publishing.outputs import UserModels, Warehouse
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.studies import STUDIES, Study
from wind_assets.pipeline.validation import check_settings


def farm_definitions(scope: FarmScope, executor: dg.ExecutorDefinition) -> dg.Definitions:
    check_settings(scope.farm)
    ours, users = (dbt_asset(scope, step.name) for step in (Warehouse, UserModels))
    assert ours
    marts = [key for key in ours.keys if not key.path[-1].startswith("stg_")]
    assets = {"ingest": [], "score": [], "publish": [ours, users] if users else [ours], "study": []}
    for step in [*plan.steps(scope.farm).values(), *(Study(scope.farm, None, study) for study in STUDIES)]:
        if not isinstance(step, DbtStep):
            tables = [*marts, *users.keys] if users and isinstance(step, PostgresTables) else marts
            assets[_job_of(step)].append(step_asset(scope, step, tables))
    jobs = asset_jobs(scope, assets, executor) | {"refresh": refresh_job(scope, executor)}
    definitions = dg.Definitions(
        assets=[
            *(asset for of_job in assets.values() for asset in of_job),
            *(checks_of(scope, name) for name in CHECKS),
        ],
        jobs=[*jobs.values(), *review_jobs(scope)],
        sensors=[keep_up_to_date(scope, jobs)],
        schedules=schedules(scope, jobs["refresh"]),
        resources=farm_resources(scope),
    )
    return dg.Definitions.merge(definitions, source_definitions(scope))


def _job_of(step: Step) -> str:
    if isinstance(step, plan.INGESTING):
        return "ingest"
    if isinstance(step, plan.PUBLISHING):
        return "publish"
    return "study" if isinstance(step, Study) else "score"


def executor_of(home: Home) -> dg.ExecutorDefinition:
    if cluster := cluster_settings(home):
        from wind_assets.orchestration.running.cluster import cluster_executor

        return cluster_executor(home, cluster)
    return dg.in_process_executor  # a process for each step would repeat the slow imports
