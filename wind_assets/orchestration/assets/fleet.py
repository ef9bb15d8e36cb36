"""From all turbines' scores to warnings, and to the people who are told of them."""

import dagster as dg

from wind_assets.detectors.registry import METHODS
from wind_assets.orchestration.assets.reporting import update_table
from wind_assets.orchestration.resources import FarmResource
from wind_assets.pipeline.facts import FarmFacts, WarningReviews
from wind_assets.pipeline.fleet import Evaluation, Indicators, Warnings
from wind_assets.pipeline.outputs import Announcements, Notices
from wind_assets.pipeline.workspace import Workspace

_SCORES = [f"{method}_indicators" for method in METHODS]


def fleet_assets(at_load: Workspace) -> list[dg.AssetsDefinition]:
    @dg.asset(deps=_SCORES, group_name="fleet", kinds={"parquet"}, code_version=Indicators(at_load).recipe)
    def indicators(farm: FarmResource) -> dg.MaterializeResult:
        """Each method's scores, compared between turbines and put through its control charts."""
        with farm.open() as workspace:
            return update_table(Indicators(workspace), methods=", ".join(workspace.methods_with_results()))

    logs = ["alarms", "work_orders"]

    @dg.asset(deps=["indicators", *logs], group_name="fleet", kinds={"parquet"}, code_version=Warnings(at_load).recipe)
    def warnings(farm: FarmResource) -> dg.MaterializeResult:
        """One row per episode, with its evidence."""
        with farm.open() as workspace:
            return update_table(Warnings(workspace))

    judged = ["indicators", "warnings", "work_orders"]

    @dg.asset(deps=judged, group_name="fleet", kinds={"parquet"}, code_version=Evaluation(at_load).recipe)
    def evaluation(farm: FarmResource) -> dg.MaterializeResult:
        """Each method against the work orders: failures anticipated, false warnings, chance and savings."""
        with farm.open() as workspace:
            return update_table(Evaluation(workspace))

    return [indicators, warnings, evaluation, farm_facts, warning_reviews, announcements, notices]


@dg.asset(deps=["indicators"], group_name="fleet", kinds={"parquet"})
def farm_facts(farm: FarmResource) -> dg.MaterializeResult:
    """The farm's name, its lead method, and the moment at which silence is judged."""
    with farm.open() as workspace:
        return update_table(FarmFacts(workspace))


@dg.asset(deps=["warnings"], group_name="fleet", kinds={"parquet"})
def warning_reviews(farm: FarmResource) -> dg.MaterializeResult:
    """Engineers' acknowledgements and dismissals, from the journal."""
    with farm.open() as workspace:
        return update_table(WarningReviews(workspace))


@dg.asset(deps=["warnings"], group_name="outputs")
def announcements(farm: FarmResource) -> dg.MaterializeResult:
    """New warnings, sent once to each destination under `[notify]`. History is never announced."""
    with farm.open() as workspace:
        step = Announcements(workspace)
        step.update()
    return dg.MaterializeResult(metadata={"sent": step.outcome.sent, "pending": step.outcome.pending})


@dg.asset(deps=[dg.AssetKey(["warehouse", "fleet_health"])], group_name="outputs")
def notices(farm: FarmResource) -> None:
    """Turbines that fall silent or go blind, and refused files."""
    with farm.open() as workspace:
        Notices(workspace).update()
