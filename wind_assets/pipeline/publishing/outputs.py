"""What leaves the lake: the warehouse, the report and the announcements."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial

import pandas as pd

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.announce.notices import announce_state
from wind_assets.announce.notify import Announcement, announce
from wind_assets.pipeline.publishing._report_ahead import map_parts
from wind_assets.pipeline.state.failures import failed_methods
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.step import ALL_SCORES, Step
from wind_assets.pipeline.workspace import RELEASE, Workspace, progress
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import conform
from wind_assets.warehouse.build import build_warehouse, warehouse_state
from wind_assets.warehouse.dbt_calls import NodeResult
from wind_assets.warehouse.project import dbt_project_version
from wind_assets.warehouse.sources import lake_tables


class Warehouse(Step):
    name = "warehouse"
    reads = ("indicators", "warnings", "evaluation", "farm_facts", "warning_reviews")
    nodes: Sequence[NodeResult] = ()
    """dbt's results, once it is built."""

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != [self._inputs(), warehouse_state(self.farm)]

    def build(self) -> None:
        inputs = self._inputs()
        progress.info("warehouse: building with dbt")
        self.nodes = build_warehouse(self.farm)
        write_note(self.farm, self.name, [inputs, warehouse_state(self.farm)])

    def _inputs(self) -> str:
        return fingerprint(dbt_project_version(), [self.lake.table_content(table) for table in lake_tables()])


class Report(Step):
    name = "report"
    reads = ("warehouse",)

    @staticmethod
    def reads_mart(name: str) -> bool:
        if name.startswith("int_"):
            return name in ("int_ratio_weeks", "int_state_weeks")
        return name not in ("scada_raw", "warning_reviews", "reference_sets", "reference_exclusions", "alarm_weeks")

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != [self._inputs(), self._state()]

    def build(self) -> None:
        from wind_assets.report.site import write_report

        inputs = self._inputs()
        progress.info("report: writing")
        write_report(self.farm, partial(map_parts, self.farm))
        write_note(self.farm, self.name, [inputs, self._state()])

    def _inputs(self) -> str:
        return fingerprint(RELEASE, warehouse_state(self.farm))

    def _state(self) -> str:
        return fingerprint(listing(self.farm.root, self.farm.reports))


class Sending(Step):
    """Stays stale while a delivery is pending, so that it is tried again."""

    outcome = Announcement()

    @abstractmethod
    def _inputs(self) -> str: ...

    @abstractmethod
    def _send(self) -> Announcement: ...

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != self._inputs()

    def build(self) -> None:
        inputs, self.outcome = self._inputs(), self._send()
        for problem in self.outcome.problems:
            progress.warning("%s", problem)
        write_note(self.farm, self.name, None if self.outcome.pending else inputs)


class Notices(Sending):
    name = "notices"
    reads = ("warehouse",)

    @staticmethod
    def reads_mart(name: str) -> bool:
        return name in ("farm_facts", "turbine_status", "fleet_health", "incoming_files")

    def _send(self) -> Announcement:
        return announce_state(self.farm, failed_methods(self.farm)) if self.farm.warehouse.exists() else Announcement()

    def _inputs(self) -> str:
        return fingerprint(warehouse_state(self.farm), sorted(failed_methods(self.farm)), self.workspace.config.notify)


class Announcements(Sending):
    """It does not wait for the warehouse, so a warning goes out even if dbt fails."""

    name = "announcements"
    reads = ("warnings", *ALL_SCORES)

    def _send(self) -> Announcement:
        return announce(self.farm, lead_warnings(self.workspace), self._ends)

    def _inputs(self) -> str:
        workspace = self.workspace
        lead, warnings = workspace.methods_with_results()[:1], self.lake.table_content("warnings")
        return fingerprint(RELEASE, lead, warnings, self._ends, workspace.config.notify)

    @cached_property
    def _ends(self) -> list[pd.Timestamp]:
        lead = self.workspace.methods_with_results()[:1]
        return self.workspace.ends(f"{lead[0]}_indicators") if lead else []


def lead_warnings(workspace: Workspace) -> pd.DataFrame:
    lead = workspace.methods_with_results()[:1]
    stored = workspace.lake.read_part("warnings", workspace.months, lead[0]) if lead else pd.DataFrame()
    return conform(stored, WARNINGS)
