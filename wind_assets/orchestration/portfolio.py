"""A portfolio's Dagster definitions: each farm's under its prefix, and the page and the tables across them."""

import time

import dagster as dg

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.farm.progress import progress
from wind_assets.orchestration.assembly import executor_of, farm_definitions
from wind_assets.orchestration.assets.metadata import publishing_metadata
from wind_assets.orchestration.resources import plain_failures
from wind_assets.orchestration.scope import FarmScope, scope_in
from wind_assets.pipeline.portfolio import (
    PAGE_MARTS,
    page_inputs,
    portfolio_settings,
    tables_inputs,
    update_page,
    update_tables,
)
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.retries import retry_rounds
from wind_assets.storage.fingerprint import fingerprint

_ANNOUNCE_SECONDS, _CHECK_SECONDS = 15, 3600


def portfolio_definitions(portfolio: Portfolio) -> dg.Definitions:
    executor, parts, loaded = executor_of(portfolio), [], []
    for folder, farm in portfolio.farms.items():
        try:
            scope = scope_in(portfolio, folder)
            parts.append(farm_definitions(scope, executor))
            loaded.append(scope)
        except Exception as error:  # a broken farm must not stop the others
            progress.warning("%s is left out: %s", folder, error)
            parts.append(dg.Definitions(sensors=[_broken_farm(farm, folder, str(error))]))
    return dg.Definitions.merge(
        *parts, _page(portfolio, loaded), _tables(portfolio, parts), dg.Definitions(executor=executor)
    )


def _broken_farm(farm: Farm, folder: str, cause: str) -> dg.SensorDefinition:
    message = f"{folder} could not be loaded: {cause}\nFix that, and reload the code location."

    @dg.sensor(
        name=f"broken_farm_{fingerprint(folder)[:6]}",
        description=message,
        minimum_interval_seconds=60,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def broken_farm() -> None:
        with failures.starting(farm, seconds=_ANNOUNCE_SECONDS):
            raise WindAssetsError(message)

    return broken_farm


def _page(at_load: Portfolio, scopes: list[FarmScope]) -> dg.Definitions:
    marts = [scope.key(f"warehouse/{mart}") for scope in scopes for mart in PAGE_MARTS]

    @dg.asset(deps=marts, group_name="portfolio", kinds={"html"})
    def portfolio_report() -> dg.MaterializeResult:
        """Where to send someone, across all the farms."""
        with plain_failures():
            update_page(Portfolio(at_load.root))
        return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(at_load.reports / "index.html")})

    tags = {"wind_assets/portfolio": fingerprint(str(at_load.root))[:8]}
    job = dg.define_asset_job(
        "publish_portfolio", [portfolio_report], run_tags=tags, executor_def=dg.in_process_executor
    )

    @dg.sensor(
        job=job,
        description="Writes the portfolio's page anew when a farm has published or failed.",
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def keep_portfolio_up_to_date(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        inputs = page_inputs(Portfolio(at_load.root))
        if inputs == context.cursor and (at_load.reports / "index.html").exists():
            return dg.SkipReason("The page is up to date.")
        if context.instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.QUEUED], tags=tags), limit=1):
            return dg.SkipReason("A run is queued.")
        context.update_cursor(inputs)
        return dg.RunRequest()

    return dg.Definitions(assets=[portfolio_report], jobs=[job], sensors=[keep_portfolio_up_to_date])


def _tables(at_load: Portfolio, farms: list[dg.Definitions]) -> dg.Definitions:
    """The definitions that publish to PostgreSQL. They have their own job, so that a slow server cannot delay the
    page.
    """
    if portfolio_settings(at_load).publish is None:
        return dg.Definitions()
    assets = [asset for farm in farms for asset in farm.assets or () if isinstance(asset, dg.AssetsDefinition)]
    models = [key for asset in assets for key in asset.keys if key.path[-2:-1] == ["warehouse"]]

    @dg.asset(
        deps=[key for key in models if not key.path[-1].startswith(("stg_", "int_"))],
        group_name="portfolio",
        kinds={"postgres"},
    )
    def portfolio_postgres_tables() -> dg.MaterializeResult:
        """All farms' tables, with a column `farm`, in the database under `[publish]` of portfolio.toml."""
        with plain_failures():
            return dg.MaterializeResult(metadata=publishing_metadata(update_tables(Portfolio(at_load.root))))

    tags = {"wind_assets/portfolio_tables": fingerprint(str(at_load.root))[:8]}
    job = dg.define_asset_job(
        "publish_portfolio_tables", [portfolio_postgres_tables], run_tags=tags, executor_def=dg.in_process_executor
    )
    under_way = [dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]

    @dg.sensor(
        job=job,
        description="Publishes the portfolio's tables when a farm's have changed, and checks them every hour.",
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def keep_portfolio_tables_up_to_date(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        if (inputs := tables_inputs(portfolio := Portfolio(at_load.root))) is None:
            return dg.SkipReason("portfolio.toml has no [publish].")
        if (state := fingerprint(inputs, retry_rounds(portfolio), time.time() // _CHECK_SECONDS)) == context.cursor:
            return dg.SkipReason("Nothing has changed since the last run.")
        if context.instance.get_runs(dg.RunsFilter(statuses=under_way, tags=tags), limit=1):
            return dg.SkipReason("A run is under way.")
        context.update_cursor(state)
        return dg.RunRequest()

    return dg.Definitions(assets=[portfolio_postgres_tables], jobs=[job], sensors=[keep_portfolio_tables_up_to_date])
