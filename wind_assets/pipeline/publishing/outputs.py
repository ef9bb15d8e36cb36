"""What leaves the lake: the warehouse, the report and the messages."""

from abc import abstractmethod
from collections.abc import Sequence

import pandas as pd

from wind_assets.announce.notices import announce_state
from wind_assets.announce.notify import Announcement, announce
from wind_assets.farm.portfolio import portfolio_around
from wind_assets.farm.progress import progress
from wind_assets.pipeline.publishing.fleet import announced_warnings, published_methods, scored_until
from wind_assets.pipeline.state.failures import failed_methods
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.state.retries import note_delivery
from wind_assets.pipeline.step import Step
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.build import build_user_models, build_warehouse, last_build
from wind_assets.warehouse.project import project_version, user_version
from wind_assets.warehouse.sources import assets_behind

_MESSAGE_SETTINGS = ("notify", "name", "simulated")


class Warehouse(Step):
    """Builds and tests our dbt models on a copy of the warehouse, and renames the copy into place."""

    name = "warehouse"
    reads = tuple(assets_behind())

    def other_inputs(self) -> object:
        return project_version()

    def is_stale(self) -> bool:
        last = last_build(self.farm)
        return last is None or last.inputs != self.inputs()

    def build(self, select: Sequence[str] = ()) -> None:
        assert self.options.dbt
        progress.info("warehouse: building with dbt")
        build_warehouse(self.farm, self.options.dbt, self.inputs(), select)


class UserModels(Step):
    """Builds and tests the models and seeds in the farm's own `dbt/` folder."""

    name = "user_models"
    reads = ("warehouse",)

    def other_inputs(self) -> object:
        return user_version(self.farm)

    def is_stale(self) -> bool:
        last = last_build(self.farm)
        has_any = bool(user_version(self.farm) or (last and last.user_relations))
        return has_any and (last is None or last.user_inputs != self.inputs())

    def build(self, select: Sequence[str] = ()) -> None:
        assert self.options.dbt
        progress.info("user_models: building with dbt")
        build_user_models(self.farm, self.options.dbt, self.inputs(), select)


class Report(Step):
    """Where to send someone this week, and on what evidence. Static pages that work offline."""

    name = "report"
    reads = ("warehouse",)
    settings = ("signals", "method")

    def other_inputs(self) -> object:
        return portfolio_around(self.farm) is not None  # the pages link to the portfolio, if there is one

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != [self.inputs(), self._pages()]

    def build(self) -> None:
        from wind_assets.report.site import write_report

        inputs = self.inputs()
        progress.info("report: writing")
        write_report(self.farm, self.options.pool.map)
        write_note(self.farm, self.name, [inputs, self._pages()])

    def _pages(self) -> str:
        return fingerprint(listing(self.farm.root, self.farm.reports))


class Sending(Step):
    """A step that sends messages. It stays stale while a delivery is pending, so that it is tried again."""

    outcome = Announcement()

    @abstractmethod
    def _send(self) -> Announcement: ...

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != self.inputs()

    def build(self) -> None:
        inputs, self.outcome = self.inputs(), self._send()
        for problem in self.outcome.problems:
            progress.warning("%s", problem)
        note_delivery(self.farm, self.name, has_failed=bool(self.outcome.pending))
        write_note(self.farm, self.name, None if self.outcome.pending else inputs)


class Notices(Sending):
    """Notices of turbines that stop reporting or cannot be judged, and of refused files.

    Each is sent once to each recipient under `[notify]`.
    """

    name = "notices"
    reads = ("warehouse",)
    settings = _MESSAGE_SETTINGS

    def other_inputs(self) -> object:
        return sorted(failed_methods(self.farm))

    def _send(self) -> Announcement:
        return announce_state(self.farm, failed_methods(self.farm)) if self.farm.warehouse.exists() else Announcement()


class Announcements(Sending):
    """New warnings, their escalations and closings, sent once to each recipient under `[notify]`, even if dbt fails."""

    name = "announcements"
    reads = ("warnings", "indicators")
    settings = (*_MESSAGE_SETTINGS, "methods", "signals")

    def _send(self) -> Announcement:
        return announce(self.farm, announced_warnings(self.workspace), self._turbine_ends())

    def _turbine_ends(self) -> list[pd.Timestamp]:
        return [end for lead in published_methods(self.workspace)[:1] for end in scored_until(self.workspace, lead)]
