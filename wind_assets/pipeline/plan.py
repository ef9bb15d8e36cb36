"""A farm's steps in the order of their dependencies, and which of them a run has to do."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import TopologicalSorter

from wind_assets.announce.settings import NotifySettings
from wind_assets.detectors.registry import METHODS
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.ingesting.logs import Alarms, WorkOrders
from wind_assets.pipeline.ingesting.measurements import Measurements
from wind_assets.pipeline.ingesting.outcomes import Outcomes
from wind_assets.pipeline.publishing._farm_settings import FarmSettings
from wind_assets.pipeline.publishing.destinations import DESTINATIONS
from wind_assets.pipeline.publishing.facts import CaseEvents, Cases, FarmFacts, WarningReviews
from wind_assets.pipeline.publishing.fleet import Evaluation, Warnings
from wind_assets.pipeline.publishing.indicators import Indicators
from wind_assets.pipeline.publishing.measurements import MeasurementIndicators
from wind_assets.pipeline.publishing.outputs import Announcements, Notices, Report, UserModels, Warehouse
from wind_assets.pipeline.publishing.register import TurbineRegister
from wind_assets.pipeline.scoring.methods import Models, Scores, scored_methods
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.scoring.scada import ReferenceSets, ScadaClean, ScadaRaw
from wind_assets.pipeline.scoring.sensors import SensorHealth
from wind_assets.pipeline.state.failures import failed_steps
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.step import METHOD_OF, RunOptions, Step, Wanted
from wind_assets.pipeline.workspace import Workspace

INGESTING: tuple[type[Step], ...] = (IncomingFiles, Alarms, WorkOrders, Measurements, Outcomes)
_CLEANING: tuple[type[Step], ...] = (ScadaRaw, ScadaClean, SensorHealth, ReferenceSets)
PUBLISHING: tuple[type[Step], ...] = (
    Indicators, Warnings, Evaluation, Announcements, FarmFacts, FarmSettings, TurbineRegister, WarningReviews,
    Cases, CaseEvents, MeasurementIndicators, Warehouse, UserModels, Notices, Report, *DESTINATIONS,
)  # fmt: skip


def steps(farm: Farm, methods: Sequence[str] = METHODS, options: RunOptions | None = None) -> dict[str, Step]:
    """All steps by name, in dependency order. Creating them is cheap: a step reads the farm only when first used."""
    made = [step(farm, options) for step in (*INGESTING, *_CLEANING, *PUBLISHING)]
    made += [step(farm, options, method) for method in methods for step in (Models, Scores)]
    by_name = {step.name: step for step in made}
    order = TopologicalSorter({step.name: step.reads for step in made}).static_order()
    return {name: by_name[name] for name in order if name in by_name}


def choose_methods(farm: Farm, asked: Sequence[str] | None = None) -> list[str]:
    """The methods to run: those asked for, or else those of farm.toml.

    The lead method is always included, and comes first. Otherwise it would report no warnings for days that it has
    not seen. The methods under `[notify]` are always included too, because a warning that is raised late is not
    announced.
    """
    asked = asked or farm.config.methods
    announced = farm.config.section("notify", NotifySettings).methods
    return list(dict.fromkeys([scored_methods(Workspace(farm), also=asked)[0], *asked, *announced]))


def methods_due_for_refit(farm: Farm, methods: Sequence[str]) -> list[str]:
    return [method for method in methods if Models(farm, None, method).has_fit_pending()]


def is_stale(farm: Farm, methods: Sequence[str], settle_seconds: float = 0) -> bool:
    """Whether a run has anything to do. Damaged files are removed first, which makes them stale."""
    remove_damaged(farm)
    of_run = steps(farm, methods, RunOptions(settle_seconds=settle_seconds)).values()
    return any(step.is_stale() for step in sorted(of_run, key=lambda step: isinstance(step, DESTINATIONS)))


def can_publish_after_failure(farm: Farm) -> bool:
    """Whether a step before publishing has failed, but the lead method's scores are complete and not yet published."""
    to_report, failed = _steps_to_the_report(farm), failed_steps(farm)
    publishing = [step for step in to_report if isinstance(step, PUBLISHING)]
    if not failed.keys() - {step.name for step in PUBLISHING}:
        return False
    is_scored = not any(step.is_stale() for step in to_report if isinstance(step, MonthlyStep))
    return is_scored and any(step.is_stale() for step in publishing)


def is_published(farm: Farm) -> bool:
    """Whether the report shows the lead method's results for all files, whatever else has failed."""
    return not any(step.is_stale() for step in _steps_to_the_report(farm))


def _steps_to_the_report(farm: Farm) -> list[Step]:
    of_lead = steps(farm, choose_methods(farm)[:1]).values()
    return [step for step in of_lead if not isinstance(step, (Announcements, Notices, UserModels, *DESTINATIONS))]


def prerequisites(
    farm: Farm, target: Step, wanted: Wanted | None, in_this_run: Collection[str] = ()
) -> Iterator[tuple[Step, Wanted | None]]:
    """The steps and partitions to update before one asset is built alone, as by a click or a backfill.

    Only one method is included: the target's, or else the lead method. New files are left for the job `ingest`.
    """
    method = METHOD_OF.get(target.name) or choose_methods(farm)[0]
    upstream = steps(farm, [method], target.options)
    turbines: dict[str, Collection[str] | None] = {target.name: wanted and wanted.keys()}  # None means all
    for step in [target, *reversed(upstream.values())]:
        is_done = step.name in in_this_run and not isinstance(step, MonthlyStep) and step is not target
        if step.name in turbines and not is_done:
            needed = turbines[step.name] if isinstance(step, MonthlyStep) and not step.reads_all_turbines else None
            turbines |= {asset: needed for asset in step.reads if turbines.get(asset, ()) is not None}
    last_month = max(map(max, wanted.values())) if wanted else "9999"
    for name, step in upstream.items():
        if name not in turbines or name == target.name:
            continue
        if isinstance(step, MonthlyStep):
            months = [month for month in step.workspace.all_months if month <= last_month]
            yield step, dict.fromkeys(turbines[name] or step.workspace.months, months)
        elif name not in in_this_run and not (isinstance(step, IncomingFiles) and step.lake.footer(name)):
            yield step, None
