"""A farm's labelled samples, pooled over its turbines, the two ways to split them, and plots of single ones."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.lstm_xgb.parts import Samples, fault_labels
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wind_assets.detectors.lstm_xgb.parts import Classifier

_SHOWN_SIGNALS = 10
TEST_SHARE = 0.2


class Split(NamedTuple):
    training: Samples
    test: Samples


def labelled_part(fleet: list[History]) -> list[History]:
    """The histories, cut to the rows that the alarm log covers."""
    cut = [replace(history, scada=history.scada[fault_labels(history).notna()]) for history in fleet]
    labelled = [history for history in cut if len(history.scada)]
    if not labelled:
        raise WindAssetsError("lstm_xgb takes its labels from the alarm log, and none covers this farm's SCADA data.")
    return labelled


def pooled_rows(fleet: list[History]) -> pd.DataFrame:
    return pd.concat([history.scada for history in fleet], ignore_index=True)


def split_at_random(samples: Samples, seed: int) -> Split:
    """Split at random, as the paper does. Successive samples of one fault then land on both sides."""
    is_test = np.random.default_rng(seed).permutation(len(samples)) < TEST_SHARE * len(samples)
    return Split(samples[~is_test], samples[is_test])


def split_in_time(samples: Samples) -> Split:
    """All turbines are cut at one midnight."""
    is_test = samples.about["ts"] >= samples.about["ts"].quantile(1 - TEST_SHARE).round("D")
    return Split(samples[~is_test], samples[is_test])


def count_spells(samples: Samples) -> int:
    """Count the separate periods of fault. The samples within one period are not independent of each other."""
    faults = samples.about[samples.is_fault]
    return int((~(faults.groupby("turbine_id")["ts"].diff() <= pd.Timedelta(days=1))).sum())


def importance_figures(
    classifier: "Classifier", samples: Samples, probabilities: np.ndarray, signals: list[str], catalogue: Catalogue
) -> dict[str, "Figure"]:
    """The paper's plots of single events: the most probable samples, no two of one turbine and day."""
    from wind_assets.detectors.lstm_xgb.parts import SHOWN_EVENTS, event_importances

    if not len(samples):
        return {}
    ranked = samples.about.assign(day=samples.about["ts"].dt.floor("D"), probability=probabilities)
    ranked = ranked.sort_values("probability", ascending=False, kind="stable")
    chosen = ranked.drop_duplicates(["turbine_id", "day"]).head(SHOWN_EVENTS)
    contributions = classifier.explain(samples[chosen.index.to_numpy()]).contributions
    events = {
        f"{turbine} {ts:%Y-%m-%d %H:%M}, probability {probability:.2f}": (
            pd.Series(parts, signals).nlargest(_SHOWN_SIGNALS).round(2).to_dict()
        )
        for (turbine, ts, probability), parts in zip(
            chosen[["turbine_id", "ts", "probability"]].to_numpy(), contributions, strict=True
        )
    }
    title = {"text": "The signals behind single events", "x": 1, "xanchor": "right"}
    return {"importances": event_importances(events, catalogue).update_layout(title=title)}
