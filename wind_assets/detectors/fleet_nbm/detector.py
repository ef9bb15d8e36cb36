"""`fleet_nbm`: a normal behaviour model per temperature, compared across the fleet."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import Detector
from wind_assets.detectors.fleet_nbm._chart import by_rule, chart
from wind_assets.detectors.fleet_nbm._fit import Fit
from wind_assets.detectors.fleet_nbm._rules.contract import ScoringRule
from wind_assets.detectors.fleet_nbm._rules.listing import RULES
from wind_assets.detectors.fleet_nbm._score import score_days, scored_month, turbine_types, with_peers
from wind_assets.detectors.fleet_nbm._sheet import Design, Sheet
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm._drivers import POWER
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class FleetNbm(Detector[FleetNbmSettings]):
    """Warns of a part that runs hot, of lost power and of recurring alarms, against the other turbines."""

    name = "fleet_nbm"
    settings_type = FleetNbmSettings
    version = 6
    chart_settings = frozenset({"false_warnings_per_turbine_year", "rules", "use_peers"})
    needs = (POWER,)
    reads_alarms = True
    _design = Design()
    _rules = RULES
    _fit_type = Fit

    @property
    def lookback(self) -> pd.Timedelta:
        return pd.Timedelta(days=2)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        fit = self._fit_type(reference, self.settings, self.catalogue)
        model = fit.model()
        for name, rule in self._scoring_rules.items():
            if own := rule.fit(fit):
                model.facts.setdefault("rules", {})[name] = own.facts
                model.arrays.update({f"{name}.{key}": array for key, array in own.arrays.items()})
        return model

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        month = scored_month(model, history, start, end)
        parts = [score_days(month)]
        for name, facts in model.facts.get("rules", {}).items():
            arrays = {key.partition(".")[2]: own for key, own in model.arrays.items() if key.startswith(f"{name}.")}
            parts.append(self._scoring_rules[name].score(Model(facts, arrays), month).assign(rule=name))
        scores = pd.concat([rows for rows in parts if len(rows)] or parts[:1], ignore_index=True)
        declared_type = pd.Series(history.register.type, scores.index, dtype="str")
        return scores.assign(rated_power_kw=model.facts["rated_power_kw"] or np.nan, declared_type=declared_type)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        parts = by_rule(scores.assign(turbine_type=turbine_types(scores)))
        return pd.concat(
            self._scoring_rules[name].compare(rows) if name else with_peers(rows) for name, rows in parts.items()
        )

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        rules = {name: rule for name, rule in self._rules.items() if name in self.settings.rules}
        return chart(scores, lambda rows: Sheet(rows, history, self.settings, self.catalogue, self._design), rules)

    @property
    def _scoring_rules(self) -> dict[str, ScoringRule]:
        """Switched on or not, so that switching one refits nothing."""
        return {name: rule for name, rule in self._rules.items() if isinstance(rule, ScoringRule)}

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.fleet_nbm._figures import draw

        return draw(indicators, self.catalogue)
