"""From all turbines' scores to warnings."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from wind_assets.announce.upgrade import keep_old_tracks
from wind_assets.orchestration.assets.options import asset_options, feed_policy
from wind_assets.orchestration.assets.reporting import update_table
from wind_assets.orchestration.assets.summaries import open_warnings
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.plan import PUBLISHING
from wind_assets.pipeline.publishing.facts import WarningReviews
from wind_assets.pipeline.publishing.fleet import Evaluation, Warnings
from wind_assets.pipeline.publishing.indicators import Indicators
from wind_assets.pipeline.publishing.outputs import Report, Sending, Warehouse
from wind_assets.pipeline.state.failures import failed_methods
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import Workspace


def fleet_assets(scope: Scope, at_load: Workspace) -> list[dg.AssetsDefinition]:
    def table(step: type[Step], **options: Any) -> Callable[..., dg.AssetsDefinition]:
        version = getattr(step(at_load), "recipe", None)
        shared = asset_options(scope, step.name, "fleet", step.reads)
        return dg.asset(**shared, kinds={"parquet"}, code_version=version, **options)

    @table(Indicators)
    def indicators(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Each method's scores, compared between turbines and put through its control charts."""
        with opened(scope, context) as workspace:
            methods = {"methods": ", ".join(workspace.methods_with_results())}
            return update_table(scope, Indicators(workspace), lambda: methods)

    @table(Warnings, freshness_policy=feed_policy(at_load))
    def warnings(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """One row per episode, with its evidence. [See the open warnings](?view=events), to acknowledge or dismiss."""
        with opened(scope, context) as workspace:
            keep_old_tracks(workspace.farm)
            return update_table(scope, Warnings(workspace), lambda: open_warnings(scope, workspace))

    @table(Evaluation)
    def evaluation(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Each method against the work orders: failures anticipated, false warnings, chance and savings."""
        with opened(scope, context) as workspace:
            return update_table(scope, Evaluation(workspace))

    @dg.asset_check(asset=evaluation)
    def every_method_got_through() -> dg.AssetCheckResult:
        """No side method failed in `indicators`, `warnings` or here. The others are published all the same."""
        failed = failed_methods(scope.farm)
        metadata = {"failed": dg.MetadataValue.json(failed)}
        return dg.AssetCheckResult(passed=not failed, severity=dg.AssetCheckSeverity.WARN, metadata=metadata)

    def plain(step: type[Step]) -> dg.AssetsDefinition:
        @table(step, description=inspect.getdoc(step))
        def rows(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
            with opened(scope, context) as workspace:
                return update_table(scope, step(workspace))

        return rows

    @table(WarningReviews)
    def warning_reviews(context: dg.AssetExecutionContext) -> Iterator[Any]:
        """Engineers' reviews, from the journal. The jobs `acknowledge` and `dismiss` add one."""
        with opened(scope, context) as workspace:
            yield update_table(scope, WarningReviews(workspace))
            if scope.key("warnings") not in (context.run.asset_selection or ()):  # or its page would lag behind
                yield dg.AssetObservation(scope.key("warnings"), metadata=open_warnings(scope, workspace))

    defined_apart = (Indicators, Warnings, Evaluation, WarningReviews, Warehouse, Sending, Report)
    others = [plain(step) for step in PUBLISHING if not issubclass(step, defined_apart)]
    return [indicators, warnings, evaluation, every_method_got_through, warning_reviews, *others]
