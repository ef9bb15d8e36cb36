"""A small drift of one sensor against its thermal neighbours: a bearing given its oil, a phase given the others.

What the main model misses of the weather and the cooling, it misses in the neighbours too. So each sensor's daily
residual is regressed on theirs, which leaves far less scatter. Heat that spreads to them is left to the other rules.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wind_assets.detectors.fleet_nbm._ridge import never_negative
from wind_assets.detectors.fleet_nbm._rules.contract import Grid, Rule, ScoredMonth, Verdicts
from wind_assets.detectors.fleet_nbm._rules.drift import Drift
from wind_assets.detectors.fleet_nbm._rules.persistence import lasting, persisting
from wind_assets.detectors.fleet_nbm._sheet import Excess, Sheet
from wind_assets.farm._robust import latest, noise, quantile
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_ALSO_WARMED_BY = {"generator_bearing": ("generator",), "generator": ("generator_bearing",)}
_SURROUNDINGS = "nacelle"
_LEAST_DAYS, _LEVEL_DAYS = 20, 60
_SHRINKAGE = 0.02
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class Neighbours(Rule):
    name = "neighbours"

    days: int = 9
    needed: int = 6
    floor_c: float = 1.1
    sigmas: float = 6.0
    """Many, as a sensor that scatters against its neighbours also wanders from them for weeks."""
    noise_share: float = 0.7
    largest_noise_c: float = 0.4
    """A sensor is judged only where its neighbours leave less than this share of its scatter, and less than this."""
    own_share: float = 0.3
    """Of the excess, that must show in the main model too: a neighbour that has cooled must not put the blame here."""

    def fit(self, fit: "Fit") -> Model | None:
        model, residuals, _ = fit.temperatures
        weights = _weights(residuals, [str(fit.catalogue[name].component) for name in model.facts["signals"]])
        left = np.where(weights.any(0), residuals - _explained(residuals, weights), np.nan)
        level = quantile(latest(left, _LEVEL_DAYS), 0.5)
        # Slow wander counts too, as it would look like a drift.
        wander = quantile(np.abs(left - level), 0.68)
        return Model({}, {"weights": weights, "level": level, "noise": np.maximum(noise(left), wander)})

    def measure(self, own: Model, month: ScoredMonth, temperatures: Grid) -> list[Grid]:
        measured, expected = temperatures.columns["measured"], temperatures.columns["expected"]
        shared = _explained(measured - expected, own.arrays["weights"]) + own.arrays["level"]
        return [Grid(temperatures.signals, {"local_expected": expected + shared, "local_noise": own.arrays["noise"]})]

    def judge(self, sheet: Sheet) -> Verdicts:
        is_sharper = sheet["local_noise"] < np.minimum(self.noise_share * sheet["noise"], self.largest_noise_c)
        apart = np.where(is_sharper, sheet["measured"] - sheet["local_expected"], np.nan)
        doubt = np.fmax(sheet["doubt"] * sheet["local_noise"] / np.maximum(sheet["noise"], 0.1), 0)
        limit = sheet.limit(
            Excess(apart, sheet["local_noise"], np.ones(sheet.shape, bool), doubt), self.floor_c, self.sigmas
        )
        found = persisting(sheet, apart / limit, self.days, self.needed)
        own = (sheet.residual() - np.nan_to_num(sheet["peer_residual"])) / (self.own_share * apart.clip(limit))
        seen = persisting(sheet, own, self.days, self.days // 2 + 1).ratio
        ratio = np.where(seen > 1, found.ratio, found.ratio.clip(max=1))

        def detail(day: int, column: int) -> dict[str, Any]:
            return lasting(sheet, found, day, column) | {"is_given_neighbours": True}

        columns = {
            "threshold": limit,
            "measured": sheet["measured"],
            "expected": sheet["local_expected"],
            "load_share": np.where(ratio > 1, found.load, sheet.load),
        }
        verdicts = Verdicts(np.where(np.isnan(apart), np.nan, ratio), columns, detail)
        return _never_silent(sheet, verdicts)


def _never_silent(sheet: Sheet, verdicts: Verdicts) -> Verdicts:
    """Once a sensor has been beyond its limit, the main model speaks on the days on which its neighbours cannot.

    Only this indicator can close the warning that it opened, which meanwhile masks the part's next fault.
    """
    was_beyond = sheet.memory.recall("neighbours_ratio", verdicts.ratio) > 1
    sheet.memory.keep_first(was_beyond)
    is_silent = np.logical_or.accumulate(was_beyond) & np.isnan(verdicts.ratio)
    main = {"threshold": Drift().limit(sheet), "expected": sheet["expected"], "load_share": sheet.load}
    columns = {name: np.where(is_silent, values, verdicts.columns[name]) for name, values in main.items()}
    ratio = np.where(is_silent, (sheet.excess().values / main["threshold"]).clip(max=1), verdicts.ratio)
    return verdicts._replace(ratio=ratio, columns=verdicts.columns | columns)


def _weights(residuals: np.ndarray, components: list[str]) -> np.ndarray:
    """From the residuals of the normal days. No weight is negative, so that a hot neighbour never accuses."""
    is_known = ~np.isnan(residuals)
    shared_days = is_known.T.astype(float) @ is_known
    weights = np.zeros(shared_days.shape)
    for column, component in enumerate(components):
        parts = {component, _SURROUNDINGS, *_ALSO_WARMED_BY.get(component, ())}
        is_shared = shared_days[column] >= max(_LEAST_DAYS, shared_days[column, column] / 2)
        near = [
            other for other, part in enumerate(components) if part in parts and is_shared[other] and other != column
        ]
        own = residuals[:, [*near, column]][is_known[:, [*near, column]].all(1)]
        if near and len(own) >= _LEAST_DAYS:
            centred = own - own.mean(0)
            products = centred.T @ centred
            penalty = np.diag(_SHRINKAGE * products.diagonal()[:-1] + 1)
            weights[near, column] = never_negative(products[:-1, :-1] + penalty, products[:-1, -1])
    return np.where(weights >= _LEAST_WEIGHT, weights, 0)


def _explained(residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """NaN on a day on which a neighbour is lost."""
    return np.where(np.isnan(residuals) @ (weights > 0), np.nan, np.nan_to_num(residuals) @ weights)
