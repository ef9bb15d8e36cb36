"""`fleet_nbm`: a normal behaviour model per temperature, compared across the fleet."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit, Detector
from wind_assets.detectors.fleet_nbm._engine.chart import Chart
from wind_assets.detectors.fleet_nbm._engine.compare import compare
from wind_assets.detectors.fleet_nbm._engine.daily_scores import Turbine
from wind_assets.detectors.fleet_nbm._engine.limits import LimitConstants
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule, ScoringRule
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import daily_rows, scored_month, temperature_days
from wind_assets.detectors.fleet_nbm._rules import all_rules, drift
from wind_assets.detectors.fleet_nbm._table import frame_of, stacked, texts
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.drivers import AMBIENT, POWER
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class FleetNbm(Detector[FleetNbmSettings]):
    """Compares each turbine with its past and its peers. It warns of hot parts, lost power and recurring alarms."""

    name = "fleet_nbm"
    title = "normal behaviour model"
    settings_type = FleetNbmSettings
    version = 15
    chart_settings = frozenset({"false_warnings_per_turbine_year", "rules", "use_peers"})
    needs = (POWER,)
    reads_alarms = True
    figure_days = 60
    _limit_constants = LimitConstants()
    _rules = all_rules()
    _fit_type = Fit

    @property
    def lookback(self) -> pd.Timedelta:
        return pd.Timedelta(days=2)

    def fit(self, reference: ReferenceSet, previous: Model | None = None) -> Model:
        fit = self._fit_type(reference, self.settings, self.catalogue)
        model, can_judge = fit.model(), bool(fit.signals)
        # Rules that are switched off are fitted too, so that switching one on needs no refit.
        for name, rule in self._rules.items():
            if (fit.signals or not rule.needs_temperatures) and (learnt := rule.fit(fit)):
                can_judge |= isinstance(rule, ScoringRule) and rule.can_judge(learnt, fit)
                model.facts.setdefault("rules", {})[name] = learnt.facts
                model.arrays.update({f"{name}.{key}": array for key, array in learnt.arrays.items()})
        if not can_judge:
            raise CannotFit(
                "needs a part's temperature or condition signal, an alarm log, or 8 days of wind and power at part load"
            )
        return model

    def score(self, model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        month = scored_month(model, history, start, end)
        days = temperature_days(month)
        grids, parts = [days], []
        for name, facts in model.facts.get("rules", {}).items():
            prefix = f"{name}."
            arrays = {key.removeprefix(prefix): array for key, array in model.arrays.items() if key.startswith(prefix)}
            rule, learnt = self._rules[name], Model(facts, arrays)
            if not isinstance(rule, ScoringRule):
                grids += rule.measure(learnt, month, days)
            elif rows := rule.score(learnt, month):
                parts.append(rows | {"rule": texts(name, len(rows["ts"]))})
        rows = daily_rows(month, *grids)
        rows = stacked([rows | {"knows_ambient": np.full(len(rows["ts"]), AMBIENT in model.facts["scales"])}, *parts])
        rating, count = model.facts["rated_power_kw"] or np.nan, len(rows["ts"])
        register = {
            "rated_power_kw": np.full(count, rating, float),
            "declared_type": texts(history.register.type, count),
        }
        return frame_of(rows | register)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        return compare(scores, {name: rule for name, rule in self._rules.items() if isinstance(rule, ScoringRule)})

    def chart(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        return self._chart(history).indicators(scores)

    def carry(self, scores: pd.DataFrame, history: History) -> pd.DataFrame:
        return self._chart(history).carry(scores)

    def _chart(self, history: History) -> Chart:
        switched_on = {name: rule for name, rule in self._rules.items() if name in self.settings.rules}
        main_rule = self._rules.get(drift.RULE.name, drift.RULE)
        assert isinstance(main_rule, CountingRule)
        return Chart(Turbine(history, self.settings, self.catalogue, self._limit_constants), switched_on, main_rule)

    def figures(self, indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, "Figure"]:
        from wind_assets.detectors.fleet_nbm._figures import draw

        return draw(indicators, self.catalogue)
