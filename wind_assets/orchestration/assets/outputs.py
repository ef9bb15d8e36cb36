"""What people read: the messages and the report."""

import dagster as dg

from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.wording import page_url
from wind_assets.orchestration.assets.options import asset_options
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.publishing.outputs import Announcements, Notices, Report, Sending


def output_assets(scope: Scope, warehouse: dg.AssetsDefinition) -> list[dg.AssetsDefinition]:
    marts = [spec.key.path[-1] for spec in warehouse.specs if spec.group_name != scope.name("staging")]

    def marts_of(step: type[Notices | Report]) -> list[str]:
        return [f"warehouse/{mart}" for mart in marts if step.reads_mart(mart)]

    @dg.asset(**asset_options(scope, "announcements", "outputs", Announcements.reads))
    def announcements(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """New warnings and those that turn high, sent once to each recipient under `[notify]`. History is not."""
        with opened(scope, context) as workspace:
            return _send(Announcements(workspace))

    @dg.asset(**asset_options(scope, "notices", "outputs", marts_of(Notices)))
    def notices(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Turbines that fall silent or go blind, and refused files, sent once to each recipient under `[notify]`."""
        with opened(scope, context) as workspace:
            return _send(Notices(workspace))

    @dg.asset(**asset_options(scope, "report", "outputs", marts_of(Report)), kinds={"plotly"})
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Where to send someone this week, and on what evidence. Static pages that work offline."""
        with opened(scope, context) as workspace:
            Report(workspace).update()
            page = workspace.farm.reports / "index.html"
            url = page_url(workspace.config.section("notify", NotifySettings), "index") or page.as_uri()
        return dg.MaterializeResult(metadata={"report": dg.MetadataValue.url(url), "path": dg.MetadataValue.path(page)})

    return [announcements, notices, report]


def _send(step: Sending) -> dg.MaterializeResult:
    step.update()
    outcome = step.outcome
    problems = {"problems": "\n".join(outcome.problems)} if outcome.problems else {}
    return dg.MaterializeResult(metadata={"sent": outcome.sent, "pending": outcome.pending, **problems})
