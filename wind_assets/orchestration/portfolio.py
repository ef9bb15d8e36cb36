"""A portfolio's Dagster definitions: each farm's under its prefix, and the page across them."""

import dagster as dg

from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm._progress import progress
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assembly import executor_of, farm_definitions
from wind_assets.orchestration.resources import plain_failures
from wind_assets.orchestration.scope import Scope, scope_in
from wind_assets.pipeline.portfolio import PAGE_MARTS, page_inputs, update_page
from wind_assets.pipeline.state import failures
from wind_assets.storage.fingerprint import fingerprint

_ANNOUNCE_SECONDS = 15


def portfolio_definitions(portfolio: Portfolio) -> dg.Definitions:
    executor, parts, loaded = executor_of(portfolio), [], []
    for folder, farm in portfolio.farms.items():
        try:
            scope = scope_in(portfolio, folder)
            parts.append(farm_definitions(scope, executor))
            loaded.append(scope)
        except Exception as error:  # one broken farm stops no other
            progress.warning("%s is left out: %s", folder, error)
            parts.append(dg.Definitions(sensors=[_broken_farm(farm, folder, str(error))]))
    return dg.Definitions.merge(*parts, _page(portfolio, loaded), dg.Definitions(executor=executor))


def _broken_farm(farm: Farm, folder: str, cause: str) -> dg.SensorDefinition:
    message = f"{folder} could not be loaded: {cause}\nMend that, and reload the code location."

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


def _page(at_load: Portfolio, scopes: list[Scope]) -> dg.Definitions:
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
