"""Brings a farm up to date, in up to three runs. Dagster is imported only once there is something for it to do."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, Any

from wind_assets.farm._portfolio import Home
from wind_assets.farm.folder import Farm
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.publishing._report_ahead import load_report_libraries
from wind_assets.pipeline.scoring.monthly import just_planned
from wind_assets.pipeline.scoring.scada import ScadaClean
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import just_listed, stored_files
from wind_assets.pipeline.unchanged import note_if_up_to_date
from wind_assets.pipeline.validation import check_device
from wind_assets.pipeline.workers import all_cores, aside, keeping_workers, when_one_is_idle
from wind_assets.pipeline.workspace import Workspace
from wind_assets.quality.suites import load_library
from wind_assets.warehouse._copy import start_copy
from wind_assets.warehouse.build import needs_dbt
from wind_assets.warehouse.dbt_calls import keeping_dbt, start_dbt

if TYPE_CHECKING:
    from wind_assets.orchestration.runs.runner import Runner


@contextmanager
def helpers() -> Iterator[None]:
    """The workers and dbt, each started when it is first needed and kept until the block ends."""
    with keeping_workers(), keeping_dbt():
        yield


class Refresh:
    """Use it inside `helpers`. It collects problems instead of stopping at the first, so that all else gets done."""

    def __init__(self, farm: Farm, home: Home, make_runner: Callable[[], "Runner"]) -> None:
        self.farm = farm
        self.problems: list[str] = []
        self.did_work = False
        self._home, self._make_runner = home, make_runner

    def ingest(self, settled_only: bool = False) -> bool:
        with just_listed(stored_files(self.farm)):
            return self.execute(plan.pending_ingest(Workspace(self.farm), settled_only))

    def score_and_publish(self, methods: Sequence[str]) -> bool:
        """Whether the warehouse is now up to date."""
        if not self.did_work and note_if_up_to_date(Workspace(self.farm), methods):  # as after a backfill
            failures.note_all_done(Workspace(self.farm))
            return True
        work = plan.pending_scoring(Workspace(self.farm), methods)
        with just_planned(first_stale := work.months[0] if work else ""):
            is_scored = self.execute(work)
        if not is_scored and not plan.is_publishable(Workspace(self.farm), methods):
            return False
        is_published = self.execute(plan.pending_publishing(Workspace(self.farm)))
        if is_scored and is_published:
            with just_planned(first_stale):
                note_if_up_to_date(Workspace(self.farm), methods)
            failures.note_all_done(Workspace(self.farm))
        return is_published

    def with_the_lead(self, methods: Sequence[str]) -> list[str]:
        """A lead method left behind would give an all-clear for days that it has not seen."""
        workspace = Workspace(self.farm)
        methods = list(dict.fromkeys([workspace.methods_with_results(methods)[0], *methods]))
        check_device(workspace, methods, self._home)
        return methods

    def execute(self, work: plan.Work | None, config: dict[str, Any] | None = None) -> bool:
        if work is None:
            return True
        # A study is one piece of work, so its libraries may have the cores for their threads.
        is_shared = work.job != "study" and not cluster_settings(self._home)
        with all_cores(Workspace(self.farm).compute.processes()) if is_shared else nullcontext():
            runner = self._runner_with_a_head_start(work) if is_shared and not self.did_work else self._runner
            self.did_work = True
            if "report" in work.tables:
                load_report_libraries()
            problems = runner.execute(work, config)
        self.problems += problems
        return not problems

    def _runner_with_a_head_start(self, work: plan.Work) -> "Runner":
        """dbt and Great Expectations each take seconds to load, which they can do while Dagster does."""
        will_build = work.job in ("ingest", "score") or "warehouse" in work.tables
        if is_anew := will_build and needs_dbt(self.farm):
            start_dbt(self._home)
            if work.job == "ingest":  # the definitions have to wait for dbt's manifest
                IncomingFiles(Workspace(self.farm), work.settled_only).read_ahead()
        if work.job == "ingest" or ScadaClean.table in work.tables:
            aside(load_library, None)
        runner = self._runner
        if will_build and not is_anew:
            start_copy(self.farm, after=when_one_is_idle())  # only then is a core free
        return runner

    @cached_property
    def _runner(self) -> "Runner":
        return self._make_runner()
