"""What is stale in a farm, as the Dagster jobs that would put it right. Decided without importing Dagster."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.ingesting.logs import Alarms, WorkOrders
from wind_assets.pipeline.publishing._farm_settings import FarmSettings
from wind_assets.pipeline.publishing.facts import FarmFacts, WarningReviews
from wind_assets.pipeline.publishing.fleet import Evaluation, Warnings
from wind_assets.pipeline.publishing.indicators import Indicators
from wind_assets.pipeline.publishing.outputs import Announcements, Notices, Report, Warehouse
from wind_assets.pipeline.publishing.register import TurbineRegister
from wind_assets.pipeline.scoring.methods import Models, Scores
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.scoring.scada import ReferenceSets, ScadaClean, ScadaRaw
from wind_assets.pipeline.scoring.sensors import SensorHealth
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import Workspace

SCADA_STEPS: tuple[type[MonthlyStep], ...] = (ScadaRaw, ScadaClean, SensorHealth, ReferenceSets)
"""The partitioned steps ahead of the methods. Each is an asset, described by its docstring."""
PUBLISHING: tuple[type[Step], ...] = (
    Indicators, Warnings, Evaluation, FarmFacts, FarmSettings, TurbineRegister, WarningReviews, Announcements,
    Warehouse, Notices, Report,
)  # fmt: skip
"""In the order of their dependencies."""


class Work(NamedTuple):
    """One Dagster run. Only `score` has partitions: the spans of turbines and months that hold all stale ones."""

    job: Literal["ingest", "score", "publish", "study"]
    tables: tuple[str, ...] = ()
    """The assets to run. Empty means the whole job."""
    turbines: tuple[str, ...] = ()
    months: tuple[str, ...] = ()
    settled_only: bool = False


def ingest_steps(workspace: Workspace, settled_only: bool = False) -> list[Step]:
    return [IncomingFiles(workspace, settled_only), Alarms(workspace), WorkOrders(workspace)]


def monthly_steps(workspace: Workspace, methods: Sequence[str]) -> list[MonthlyStep]:
    of_methods = [step(workspace, method) for method in methods for step in (Models, Scores)]
    return [*(step(workspace) for step in SCADA_STEPS), *of_methods]


def pending_ingest(workspace: Workspace, settled_only: bool = False) -> Work | None:
    """Ask this first: it also removes damaged files, which makes them stale."""
    remove_damaged(workspace)
    is_stale = any(step.is_stale() for step in ingest_steps(workspace, settled_only))
    return Work("ingest", settled_only=settled_only) if is_stale else None


def pending_scoring(workspace: Workspace, methods: Sequence[str]) -> Work | None:
    """A stale month may change all later ones, so the span runs to the last month."""
    steps = monthly_steps(workspace, methods)
    with workspace.lake.at_rest():
        firsts = [(step.table, turbine, step.first_stale(turbine)) for step in steps for turbine in workspace.months]
    stale = [(table, turbine, month) for table, turbine, month in firsts if month]
    if not stale:
        return None
    tables, turbines, months = (set(column) for column in zip(*stale, strict=True))
    for step in steps:
        if tables.intersection(step.reads):
            tables.add(step.table)
    if ScadaClean.table in tables:  # one turbine's readings bear on the sensor checks of all
        turbines |= {turbine for turbine, own in workspace.months.items() if own[-1] >= min(months)}
    last = max(workspace.months[turbine][-1] for turbine in turbines)
    return Work(
        "score",
        tuple(step.table for step in steps if step.table in tables),
        tuple(sorted(turbines)),
        tuple(month for month in workspace.all_months if min(months) <= month <= last),
    )


def share_out(work: Work, runs: int) -> list[Work]:
    """The work as up to that many runs, which have no turbine in common and so can go on at once."""
    count = len(work.turbines)
    runs = max(1, min(runs, count))
    return [work._replace(turbines=work.turbines[count * i // runs : count * (i + 1) // runs]) for i in range(runs)]


def methods_due_for_refit(workspace: Workspace, methods: Sequence[str]) -> list[str]:
    return [method for method in methods if Models(workspace, method).has_fit_pending()]


def pending_publishing(workspace: Workspace) -> Work | None:
    stale: list[str] = []
    with workspace.lake.at_rest():
        for step in PUBLISHING:
            if set(step.reads) & set(stale) or step(workspace).is_stale():
                stale.append(step.name)
    return Work("publish", tuple(stale)) if stale else None


def is_publishable(workspace: Workspace, methods: Sequence[str]) -> bool:
    """A broken side method does not hold back the first method's warnings; a broken first method holds back all."""
    return pending_scoring(workspace, methods[:1]) is None
