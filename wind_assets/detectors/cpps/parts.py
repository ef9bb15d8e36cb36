"""The parts of `cpps` that `studies` reuses to repeat the experiments of the method's paper."""

from wind_assets.detectors.cpps._chart import score_indicators
from wind_assets.detectors.cpps._cleaning import clean_rows, split_and_scale
from wind_assets.detectors.cpps._figures import figures, windows_of
from wind_assets.detectors.cpps._groups import predictor_groups
from wind_assets.detectors.cpps._search import single_signal_scores

__all__ = [
    "clean_rows",
    "figures",
    "predictor_groups",
    "score_indicators",
    "single_signal_scores",
    "split_and_scale",
    "windows_of",
]
