"""The paper's Algorithm 1: a beam search for the groups of signals that best predict a target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.cpps._groups import Group

Scorer = Callable[[list[Group]], Sequence[float]]
"""The score of each candidate, a candidate being the signals that it feeds to the model."""


@dataclass(frozen=True)
class Search:
    """The best candidate, and every round's candidates with their scores."""

    predictors: Group
    score: float
    rounds: list[dict[Group, float]]

    def decided_by(self, score: Scorer, finalists: int) -> "Search":
        """Score the best `finalists` candidates again with `score`, and return the search with the new winner."""
        earlier = {candidate: value for scores in self.rounds for candidate, value in scores.items()}
        best = sorted(earlier, key=earlier.__getitem__, reverse=True)[:finalists]
        return Search(*max(zip(best, score(best), strict=True), key=lambda entry: entry[1]), self.rounds)


def beam_search(groups: Sequence[Group], score: Scorer, width: int, min_gain: float) -> Search:
    """Extend the `width` best candidates by every further group, until a round gains `min_gain` or less."""
    rounds: list[dict[Group, float]] = []
    candidates, best_before = list(groups), -np.inf
    while candidates:
        scores = dict(zip(candidates, score(candidates), strict=True))
        rounds.append(scores)
        beam = sorted(scores, key=scores.__getitem__, reverse=True)[:width]
        if scores[beam[0]] - best_before <= min_gain:
            break
        best_before = scores[beam[0]]
        candidates = sorted({tuple(sorted(kept + group)) for kept in beam for group in groups if group[0] not in kept})
    predictors, best = max((entry for scores in rounds for entry in scores.items()), key=lambda entry: entry[1])
    return Search(predictors, best, rounds)


def predictive_power(predicted: np.ndarray, actual: np.ndarray, training: np.ndarray) -> np.ndarray:
    """1 - MAE(model) / MAE(the training median), and 0 for a model that is no better. The last axes: rows, targets."""
    naive = np.abs(actual - np.median(training, axis=0)).mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmax(1 - np.abs(predicted - actual).mean((-2, -1)) / naive, 0)


def single_signal_scores(training: pd.DataFrame, held_out: pd.DataFrame, target: str, seed: int) -> pd.Series:
    """The plain predictive power score of each other signal: a decision tree on it alone."""
    from sklearn.tree import DecisionTreeRegressor

    def score(signal: str) -> float:
        tree = DecisionTreeRegressor(random_state=seed).fit(training[[signal]].to_numpy(), training[target])
        predicted = tree.predict(held_out[[signal]].to_numpy())[:, None]
        return float(predictive_power(predicted, held_out[[target]].to_numpy(), training[[target]].to_numpy()))

    return pd.Series({signal: score(signal) for signal in training.columns.drop(target)})
