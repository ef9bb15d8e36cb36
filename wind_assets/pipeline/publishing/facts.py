"""The two small tables that come from outside the data: what the farm is, and what engineers said of warnings."""

import json
from abc import abstractmethod
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wind_assets.announce.reviews import read_reviews
from wind_assets.pipeline.step import ALL_SCORES, Step
from wind_assets.pipeline.workspace import RELEASE
from wind_assets.storage.atomic import write_text
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import WHOLE
from wind_assets.warehouse.sources import FARM_FACTS, REVIEWS


class _SmallTable(Step):
    """Its rows are cheap enough to be their own fingerprint."""

    schema: pa.Schema

    @abstractmethod
    def rows(self) -> pd.DataFrame: ...

    def is_stale(self) -> bool:
        stamp = self.lake.stamp(self.name)
        return stamp is None or stamp.inputs != fingerprint(RELEASE, self.rows().to_dict("records"))

    def build(self) -> None:
        rows = self.rows()
        self.lake.write(self.name, None, WHOLE, rows, fingerprint(RELEASE, rows.to_dict("records")), self.schema)


class WarningReviews(_SmallTable):
    name = "warning_reviews"
    reads = ("warnings",)
    schema = REVIEWS

    def rows(self) -> pd.DataFrame:
        return read_reviews(self.farm)


class FarmFacts(_SmallTable):
    """The farm's name, its lead method, and the moment at which silence is judged.

    An archive is judged at the end of its data. A live farm is judged today, so that total silence shows too.
    """

    name = "farm_facts"
    reads = ("scada_clean", *ALL_SCORES)
    schema = FARM_FACTS

    def rows(self) -> pd.DataFrame:
        workspace, until = self.workspace, self.workspace.data_until
        is_live = self._has_current_data() or self._live_mark.exists()
        facts = {
            "name": workspace.config.name,
            "is_simulated": workspace.config.simulated,
            "lead_method": next(iter(workspace.methods_with_results()), None),
            "data_until": until,
            "judged_at": max(until, _now().floor("D")) if until and is_live else until,
            "stale_after_hours": workspace.live.stale_after_hours,
            "chosen_turbines": json.dumps(workspace.config.turbines) if workspace.config.turbines else None,
        }
        return pd.DataFrame([facts])

    def is_stale(self) -> bool:
        return super().is_stale() or (self._has_current_data() and not self._live_mark.exists())

    def build(self) -> None:
        if self._has_current_data():
            write_text(self._live_mark, "This farm has had current data. Delete this to make it an archive.\n")
        super().build()

    @property
    def _live_mark(self) -> Path:
        return self.farm.journal / "live"

    def _has_current_data(self) -> bool:
        until = self.workspace.data_until
        return until is not None and _now() - until <= pd.Timedelta(hours=self.workspace.live.stale_after_hours)


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None)
