"""A quick stand-in for the networks while the search tries its hundreds of candidates."""

import numpy as np
import pandas as pd

from wind_assets.detectors.cpps._groups import Group
from wind_assets.detectors.cpps._search import predictive_power

_BENDS = (0.25, 0.5, 0.75)
_RIDGE = 0.3


class RegressionScorer:
    """Scores candidates on one window by a regression that is piecewise linear, with knots at the quartiles."""

    def __init__(self, training: pd.DataFrame, held_out: pd.DataFrame, targets: Group) -> None:
        bends = np.quantile(training, _BENDS, axis=0).T
        terms, held_out_terms = (_terms(rows.to_numpy(), bends) for rows in (training, held_out))
        self._places = dict(zip(training.columns, np.arange(terms.shape[1]).reshape(len(bends), -1), strict=True))
        self._known, self._actual = (rows[list(targets)].to_numpy() for rows in (training, held_out))
        centred, self._held_out = terms - terms.mean(0), (held_out_terms - terms.mean(0)).T
        self._gram = centred.T @ centred + _RIDGE * np.eye(terms.shape[1])
        self._moments = centred.T @ self._known

    def __call__(self, candidates: list[Group]) -> list[float]:
        predicted = np.stack([self._predict(names) for names in candidates]) + self._known.mean(0)
        return predictive_power(predicted, self._actual, self._known).tolist()

    def _predict(self, names: Group) -> np.ndarray:
        places = np.concatenate([self._places[name] for name in names])
        return self._held_out[places].T @ np.linalg.solve(self._gram[np.ix_(places, places)], self._moments[places])


def _terms(values: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """Each signal, and then its excess over each of its bends."""
    values = values[..., None]
    return np.concatenate([values, np.maximum(values - bends, 0)], axis=2).reshape(len(values), -1)
