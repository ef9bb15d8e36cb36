"""A small drift of one sensor against its thermal neighbours: a bearing given its oil, a phase given the others.

What the main model misses of the weather and the cooling, it misses in the neighbours too. So each sensor's daily
residual is regressed on theirs, which leaves far less scatter. Heat that spreads to them is left to the other rules.
"""

from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule, Verdicts
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.ridge import never_negative
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.fleet_nbm._rules import drift
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.robust import latest, noise, quantile, scatter_around
from wind_assets.storage.models import Model

_ALSO_WARMED_BY = {"generator_bearing": ("generator",), "generator": ("generator_bearing",)}
_SURROUNDINGS = "nacelle"
_LEAST_DAYS, _LEVEL_DAYS = 20, 60
_SHRINKAGE = 0.02
_LEAST_WEIGHT = 0.02
_NOISE_SHARE, _LARGEST_NOISE_C = 0.7, 0.4
"""A sensor is judged only if the regression leaves less than this share of its scatter, and less than this in °C."""
_MAIN_MODEL_SHARE = 0.3
"""This share of the deviation must show in the main model too. Otherwise it is a neighbour that has cooled."""


class Neighbours(CountingRule):
    name = "neighbours"
    shares_indicator = False

    def fit(self, fit: Fit) -> Model | None:
        model, residuals, *_ = fit.temperatures
        weights = _weights(residuals, [str(fit.catalogue[name].component) for name in model.facts["signals"]])
        left = np.where(weights.any(0), residuals - _explained(residuals, weights), np.nan)
        level = quantile(latest(left, _LEVEL_DAYS), 0.5)
        # The scatter includes slow wander, which would otherwise look like a drift.
        wander = scatter_around(left, level)
        return Model({}, {"weights": weights, "level": level, "noise": np.maximum(noise(left), wander)})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        measured, expected = temperatures.columns["measured"], temperatures.columns["expected"]
        shared = _explained(measured - expected, learnt.arrays["weights"]) + learnt.arrays["level"]
        return [
            ScoreArrays(
                temperatures.signals, {"local_expected": expected + shared, "local_noise": learnt.arrays["noise"]}
            )
        ]

    def statistic(self, scores: DailyScores) -> Statistic:
        noise = scores["local_noise"]
        is_sharper = noise < np.minimum(_NOISE_SHARE * scores["noise"], _LARGEST_NOISE_C)
        apart = np.where(is_sharper, scores["measured"] - scores["local_expected"], np.nan)
        return Statistic(apart, noise, np.ones(scores.shape, bool), scores.standard_error_for(noise))

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        in_main_model = scores.residual() - np.nan_to_num(scores.of_peers("peer_residual"))
        needed = _MAIN_MODEL_SHARE * statistic.values.clip(limit)
        is_confirmed = count_days(scores, in_main_model / needed, self.window.majority()).ratio > 1
        return np.where(np.isnan(statistic.values), np.nan, np.where(is_confirmed, ratio, ratio.clip(max=1)))

    def readings(self, scores: DailyScores, is_beyond: np.ndarray) -> dict[str, np.ndarray]:
        return {"measured": scores["measured"], "expected": scores["local_expected"]}

    def detail(self, scores: DailyScores, readings: dict[str, np.ndarray], day: int, column: int) -> dict[str, Any]:
        return {"is_given_neighbours": True}

    def judge(self, scores: DailyScores) -> Verdicts:
        """Once a sensor has been beyond its limit, the main model fills in the days that this rule cannot judge.

        Only this indicator can close the warning that it opened, and an open warning would mask the part's next fault.
        """
        verdicts = super().judge(scores)
        was_beyond = scores.state.has_happened(scores.state.stored("neighbours_ratio", verdicts.ratio) > 1)
        is_filled = was_beyond & np.isnan(verdicts.ratio)
        main = {"threshold": drift.RULE.limit(scores), "expected": scores["expected"], "load_share": scores.load}
        columns = {name: np.where(is_filled, values, verdicts.columns[name]) for name, values in main.items()}
        ratio = np.where(is_filled, (scores.excess().values / main["threshold"]).clip(max=1), verdicts.ratio)
        return verdicts._replace(ratio=ratio, columns=verdicts.columns | columns)

    def duration(self, facts: Facts) -> str:
        return f"{super().duration(facts)} The expected value is computed from the temperature sensors next to it."


def _weights(residuals: np.ndarray, components: list[str]) -> np.ndarray:
    """Regress each sensor's residuals on its neighbours', over the normal days. Returns a column per sensor.

    No weight is negative, so a hot neighbour never lowers the expected value.
    """
    is_known = ~np.isnan(residuals)
    shared_days = is_known.T.astype(float) @ is_known
    weights = np.zeros(shared_days.shape)
    for column, component in enumerate(components):
        parts = {component, _SURROUNDINGS, *_ALSO_WARMED_BY.get(component, ())}
        is_shared = shared_days[column] >= max(_LEAST_DAYS, shared_days[column, column] / 2)
        near = [
            other for other, part in enumerate(components) if part in parts and is_shared[other] and other != column
        ]
        shared = residuals[:, [*near, column]][is_known[:, [*near, column]].all(1)]
        if near and len(shared) >= _LEAST_DAYS:
            centred = shared - shared.mean(0)
            products = centred.T @ centred
            penalty = np.diag(_SHRINKAGE * products.diagonal()[:-1] + 1)
            weights[near, column] = never_negative(products[:-1, :-1] + penalty, products[:-1, -1])
    return np.where(weights >= _LEAST_WEIGHT, weights, 0)


def _explained(residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The part of each residual that its neighbours predict. NaN on a day on which one of them has no value."""
    return np.where(np.isnan(residuals) @ (weights > 0), np.nan, np.nan_to_num(residuals) @ weights)


# Many sigmas, as a sensor that scatters against its neighbours also wanders from them for weeks.
RULE = Neighbours(Window(needed=6, days=9), floor_c=1.1, sigmas=6.0)
