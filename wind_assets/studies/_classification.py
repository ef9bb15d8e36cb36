"""Figures of merit for yes-or-no predictions. One that is undefined is NaN, never zero."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from wind_assets.detectors.captions import captioned

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_DASHES = ("solid", "dash", "dot", "dashdot")


def merits(truth: np.ndarray, predicted: np.ndarray, scores: np.ndarray | None = None) -> dict[str, float]:
    """The confusion matrix and what follows from it; with `scores`, the area under the ROC curve too."""
    from sklearn.metrics import confusion_matrix, roc_auc_score

    tn, fp, fn, tp = map(int, confusion_matrix(truth, predicted, labels=[False, True]).ravel())
    return {
        "tp": tp,
        "fn": fn,
        "fp": fp,
        "tn": tn,
        "accuracy": _ratio(tp + tn, len(truth)),
        "kappa": _ratio(2 * (tp * tn - fn * fp), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)),
        "recall": _ratio(tp, tp + fn),
        "specificity": _ratio(tn, tn + fp),
        "precision": _ratio(tp, tp + fp),
        "false_discovery_rate": _ratio(fp, tp + fp),
        "f1": _ratio(2 * tp, 2 * tp + fp + fn),
        "roc_auc": float(roc_auc_score(truth, scores)) if scores is not None and has_both_classes(truth) else np.nan,
    }


def majority_merits(truth: np.ndarray) -> dict[str, float]:
    """What always answering with the commoner class achieves."""
    return merits(truth, np.full(len(truth), truth.mean() > 0.5))


def has_both_classes(truth: np.ndarray) -> bool:
    return bool(truth.any() and not truth.all())


def roc_figure(truth: np.ndarray, scores: Mapping[str, np.ndarray], title: str) -> "Figure":
    import plotly.graph_objects as go
    from sklearn.metrics import roc_curve

    figure = go.Figure(go.Scatter(x=[0, 1], y=[0, 1], name="chance", mode="lines", line_color="#cccccc"))
    for position, (name, values) in enumerate(scores.items()):
        false_rate, true_rate, _ = roc_curve(truth, values)
        x, y = np.unique(np.round([false_rate, true_rate], 3), axis=1)
        line = {"color": _COLOURS[position % len(_COLOURS)], "dash": _DASHES[position % len(_DASHES)]}
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line)
    figure.update_layout(
        template="plotly_white", title=title, xaxis_title="False positive rate", yaxis_title="True positive rate"
    )
    caption = (
        "The share of the faults that are found, against the share of the healthy cases that are flagged, as the "
        "limit is lowered. The top left is best, and the grey line is guessing."
    )
    return captioned(figure, caption)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
