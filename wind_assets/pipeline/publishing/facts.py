"""The small tables that come from outside the data: what the farm is, and what engineers did about warnings."""

import json
from abc import abstractmethod
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wind_assets.announce.cases import read_cases, read_events
from wind_assets.announce.reviews import read_reviews
from wind_assets.pipeline.publishing.fleet import published_methods
from wind_assets.pipeline.settings import LiveSettings
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.timeline import data_until
from wind_assets.storage.atomic import write_text
from wind_assets.storage.lake import WHOLE
from wind_assets.warehouse.sources import CASE_EVENTS, CASES, FARM_FACTS, REVIEWS


class SmallTable(Step):
    """A step whose rows are so cheap to compute that they are part of its fingerprint."""

    schema: pa.Schema

    @abstractmethod
    def rows(self) -> pd.DataFrame: ...

    def other_inputs(self) -> object:
        return self.rows().to_dict("records")

    def is_stale(self) -> bool:
        footer = self.lake.footer(self.name)
        return footer is None or footer.inputs != self.inputs()

    def build(self) -> None:
        inputs = self.inputs()  # before the rows, so that a review added meanwhile leaves the table stale
        self.lake.write(self.name, None, WHOLE, self.rows(), inputs, self.schema)


class WarningReviews(SmallTable):
    """Engineers' reviews, from the journal. The jobs `acknowledge` and `dismiss` add one."""

    name = "warning_reviews"
    reads = ("warnings",)
    schema = REVIEWS

    def rows(self) -> pd.DataFrame:
        return read_reviews(self.farm)


class Cases(SmallTable):
    """The assignee, due date and outcome of each warning that someone has acted on, from the journal."""

    name = "cases"
    reads = ("warnings",)
    schema = CASES

    def rows(self) -> pd.DataFrame:
        return read_cases(self.farm)


class CaseEvents(SmallTable):
    """Every action on a warning, with its author and time, from the journal."""

    name = "case_events"
    reads = ("warnings",)
    schema = CASE_EVENTS

    def rows(self) -> pd.DataFrame:
        return read_events(self.farm)


class FarmFacts(SmallTable):
    """The farm's name, its lead method, and the time against which turbines count as not reporting.

    For historical data, that time is the end of the data. For a live farm it is today, so that it also shows if all
    turbines stop reporting.
    """

    name = "farm_facts"
    reads = ("scada_clean", "indicators")
    settings = ("name", "simulated", "methods", "turbines", "live.stale_after_hours")
    schema = FARM_FACTS

    def rows(self) -> pd.DataFrame:
        workspace, until = self.workspace, data_until(self.workspace)
        is_live = self._has_current_data() or self._live_mark.exists()
        facts = {
            "name": workspace.config.name,
            "is_simulated": workspace.config.simulated,
            "lead_method": next(iter(published_methods(workspace)), None),
            "data_until": until,
            "judged_at": max(until, _now().floor("D")) if until and is_live else until,
            "stale_after_hours": self._stale_after_hours,
            "chosen_turbines": json.dumps(workspace.config.turbines) if workspace.config.turbines else None,
        }
        return pd.DataFrame([facts])

    def is_stale(self) -> bool:
        return super().is_stale() or (self._has_current_data() and not self._live_mark.exists())

    def build(self) -> None:
        if self._has_current_data():
            write_text(self._live_mark, "This farm is live. Delete this file to treat its data as historical.\n")
        super().build()

    @property
    def _stale_after_hours(self) -> float:
        return self.workspace.config.section("live", LiveSettings).stale_after_hours

    @property
    def _live_mark(self) -> Path:
        return self.farm.journal / "live"

    def _has_current_data(self) -> bool:
        until = data_until(self.workspace)
        return until is not None and _now() - until <= pd.Timedelta(hours=self._stale_after_hours)


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None)
