"""The same part heating up on most turbines at once, which the other rules take for weather."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule
from wind_assets.detectors.fleet_nbm._model.days import DailySums
from wind_assets.detectors.fleet_nbm._model.drivers import Drivers
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.drivers import AMBIENT
from wind_assets.storage.models import Model

_LEAST_NORMAL_DAYS = 90
_LIKE_WEATHER_C, _LEAST_LIKE_DAYS = 2.0, 10
"""A day is judged only if the model was fitted on this many days of about its ambient temperature."""


class Shared(CountingRule):
    name = "shared"

    def fit(self, fit: Fit) -> Model | None:
        """The mean ambient temperature of each normal day."""
        is_normal = fit.temperatures.is_normal_day.mean(1) >= 0.5
        if AMBIENT not in fit.scales or is_normal.sum() < _LEAST_NORMAL_DAYS:
            return None
        return Model({}, {"ambient": _daily_ambient(fit.scada, fit.drivers)[is_normal]})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        distances = np.abs(_daily_ambient(month.scada, month.drivers)[:, None] - learnt.arrays["ambient"])
        like_days = (distances <= _LIKE_WEATHER_C).sum(1, dtype=float)
        return [
            ScoreArrays(temperatures.signals, {"like_days": like_days[:, None].repeat(len(temperatures.signals), 1)})
        ]

    def statistic(self, scores: DailyScores) -> Statistic:
        """The part of the residual that the other turbines have too."""
        shared = np.minimum(scores.residual(), scores.of_peers("peer_residual"))
        return scores.excess()._replace(values=np.where(scores["like_days"] >= _LEAST_LIKE_DAYS, shared, np.nan))

    def duration(self, facts: Facts) -> str:
        return (
            f"{super().duration(facts)} Most turbines of its type are too warm as well, and the weather does not "
            "explain it. So look for a common cause, such as a changed setting or lubricant."
        )


def _daily_ambient(scada: Scada, drivers: Drivers) -> np.ndarray:
    ambient = scada.readings([AMBIENT], drivers.rows)
    return DailySums(drivers.cells.totals(ambient), drivers.cells.hours(~np.isnan(ambient))).mean()[:, 0]


RULE = Shared(Window(needed=6, days=9), floor_c=5.0, sigmas=1.0)
