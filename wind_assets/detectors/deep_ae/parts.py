"""The parts of `deep_ae` that `studies` reuses to repeat the experiments of the method's paper."""

from wind_assets.detectors.deep_ae._charts import limit_unit, silent_width
from wind_assets.detectors.deep_ae._network import Variant, distances_of, fit_stack
from wind_assets.detectors.deep_ae._rows import LearningRows, rows_to_score

__all__ = ["LearningRows", "Variant", "distances_of", "fit_stack", "limit_unit", "rows_to_score", "silent_width"]
