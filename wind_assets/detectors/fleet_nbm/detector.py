"""`fleet_nbm`: a normal behaviour model per temperature, compared across the fleet."""

from typing import TYPE_CHECKING

import pandas as pd

from wind_assets.detectors.contract import Detector
from wind_assets.detectors.fleet_nbm._chart import RULES, chart
from wind_assets.detectors.fleet_nbm._fit import Fit
from wind_assets.detectors.fleet_nbm._score import score_days, with_peers
from wind_assets.detectors.fleet_nbm._sheet import Design, Sheet
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm._drivers import POWER
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class FleetNbm(Detector[FleetNbmSettings]):
    """Warns when a part runs hotter than its load, the weather and the other turbines explain."""

    name = "fleet_nbm"
    settings_type = FleetNbmSettings
    version = 5
    chart_settings = frozenset({"false_warnings_per_turbine_year", "rules", "use_peers"})
    needs = (POWER,)
    _design = Design()
    _rules = RULES
    _fit_type = Fit

    @property
    def lookback(self) -> pd.Timedelta:
        return pd.Timedelta(days=2)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        return self._fit_type(reference, self.settings, self.catalogue).model()

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        return score_days(model, history, start, end)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        return with_peers(scores)

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        return chart(Sheet(scores, history, self.settings, self.catalogue, self._design), self._rules)

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.fleet_nbm._figures import draw

        return draw(indicators, self.catalogue)
