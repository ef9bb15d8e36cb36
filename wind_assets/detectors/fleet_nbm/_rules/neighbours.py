"""A small drift of one sensor against its thermal neighbours: a bearing given its oil, a phase given the others.

What the main model misses of the weather and the cooling, it misses in the neighbours too. So each sensor's daily
residual is regressed on theirs, which leaves far less scatter. Heat that spreads to them is left to the other rules.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.persistence import lasting, persisting
from wind_assets.detectors.fleet_nbm._sheet import Excess, Sheet
from wind_assets.farm._robust import latest, noise, quantile
from wind_assets.farm.signals import Catalogue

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

    def judge(self, sheet: Sheet) -> Verdicts:
        is_sharper = sheet["local_noise"] < np.minimum(self.noise_share * sheet["noise"], self.largest_noise_c)
        apart = np.where(is_sharper, sheet["measured"] - sheet["local_expected"], np.nan)
        doubt = np.nan_to_num(sheet["doubt"] * sheet["local_noise"] / np.maximum(sheet["noise"], 0.1))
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
        return Verdicts(np.where(np.isnan(apart), np.nan, ratio), columns, detail)


def fit_neighbours(residuals: np.ndarray, signals: list[str], catalogue: Catalogue) -> dict[str, np.ndarray]:
    """From the residuals of the normal days. No weight is negative, so that a hot neighbour never accuses."""
    from scipy.optimize import nnls

    components = np.array([catalogue[name].component for name in signals])
    is_known = ~np.isnan(residuals)
    weights = np.zeros((len(signals), len(signals)))
    for column, component in enumerate(components):
        is_near = np.isin(components, [component, _SURROUNDINGS, *_ALSO_WARMED_BY.get(component, ())])
        is_near &= (is_known & is_known[:, [column]]).sum(0) >= max(_LEAST_DAYS, is_known[:, column].sum() / 2)
        is_near[column] = False
        days = is_known[:, column] & is_known[:, is_near].all(1)
        if is_near.any() and days.sum() >= _LEAST_DAYS:
            centred = residuals[days] - residuals[days].mean(0)
            inputs = centred[:, is_near]
            penalty = np.diag(np.sqrt(_SHRINKAGE * (inputs**2).sum(0) + 1))
            found = nnls(np.vstack([inputs, penalty]), np.append(centred[:, column], np.zeros(len(penalty))))[0]
            weights[is_near, column] = np.where(found >= _LEAST_WEIGHT, found, 0)
    left = np.where(weights.any(0), residuals - explained(residuals, weights), np.nan)
    level = quantile(latest(left, _LEVEL_DAYS), 0.5)
    # Slow wander counts too, as it would look like a drift.
    wander = quantile(np.abs(left - level), 0.68)
    return {"local_weights": weights, "local_level": level, "local_noise": np.maximum(noise(left), wander)}


def explained(residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """NaN on a day on which a neighbour is lost."""
    return np.where(np.isnan(residuals) @ (weights > 0), np.nan, np.nan_to_num(residuals) @ weights)
