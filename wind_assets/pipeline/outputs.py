"""What leaves the lake: the warehouse, the report and the announcements."""

from collections.abc import Callable
from functools import cached_property

import pandas as pd

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.announce.notify import Announcement, announce
from wind_assets.pipeline.integrity import listing
from wind_assets.pipeline.notes import read_note, write_note
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import RELEASE, Workspace, progress
from wind_assets.storage.fingerprint import digest, fingerprint
from wind_assets.storage.lake import conform
from wind_assets.warehouse.build import build_warehouse
from wind_assets.warehouse.project import PROJECT_DIR
from wind_assets.warehouse.sources import lake_tables


def dbt_project_version() -> str:
    files = [*PROJECT_DIR.glob("*.yml"), *(PROJECT_DIR / "models").rglob("*.*"), *PROJECT_DIR.glob("*/**/*.sql")]
    return fingerprint(RELEASE, sorted({digest(path.read_bytes()) for path in files if path.name[0] != "."}))


class Warehouse(Step):
    """`builder` makes the new file and swaps it in. The assets pass one that runs dbt through Dagster."""

    name = "warehouse"
    reads = ("indicators", "warnings", "evaluation", "farm_facts", "warning_reviews")

    def __init__(self, workspace: Workspace, builder: Callable[[], object] | None = None) -> None:
        super().__init__(workspace)
        self._builder = builder or (lambda: build_warehouse(self.farm))

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != [self._inputs(), _warehouse_state(self.workspace)]

    def build(self) -> None:
        inputs = self._inputs()
        progress.info("warehouse: building with dbt")
        self._builder()
        write_note(self.farm, self.name, [inputs, _warehouse_state(self.workspace)])

    def _inputs(self) -> str:
        return fingerprint(dbt_project_version(), [self.lake.table_content(table) for table in lake_tables()])


class Report(Step):
    name = "report"
    reads = ("warehouse",)

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != [self._inputs(), self._state()]

    def build(self) -> None:
        from wind_assets.report.site import write_report

        inputs = self._inputs()
        progress.info("report: writing")
        write_report(self.farm)
        write_note(self.farm, self.name, [inputs, self._state()])

    def _inputs(self) -> str:
        return fingerprint(RELEASE, _warehouse_state(self.workspace))

    def _state(self) -> str:
        return fingerprint(listing(self.farm.root, self.farm.reports))


class Announcements(Step):
    """Stays stale while a delivery is pending, so that it is tried again."""

    name = "announcements"
    reads = ("warnings",)
    outcome = Announcement()

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != self._inputs

    def build(self) -> None:
        lead = self.workspace.methods_with_results()[:1]
        stored = [conform(self.lake.read("warnings", turbine, lead), WARNINGS) for turbine in self.workspace.months]
        if stored:
            self.outcome = announce(self.farm, pd.concat(stored, ignore_index=True), self._ends)
        for problem in self.outcome.problems:
            progress.warning("%s", problem)
        write_note(self.farm, self.name, None if self.outcome.pending else self._inputs)

    @cached_property
    def _inputs(self) -> str:
        workspace = self.workspace
        lead, warnings = workspace.methods_with_results()[:1], self.lake.table_content("warnings")
        return fingerprint(lead, warnings, self._ends, workspace.config.notify)

    @cached_property
    def _ends(self) -> list[pd.Timestamp]:
        lead = self.workspace.methods_with_results()[:1]
        return self.workspace.ends(f"{lead[0]}_indicators") if lead else []


def _warehouse_state(workspace: Workspace) -> list[int] | None:
    try:
        status = workspace.farm.warehouse.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]
