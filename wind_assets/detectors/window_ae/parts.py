"""The parts of `window_ae` that `studies` reuses to repeat the experiments of the method's paper."""

from wind_assets.detectors.window_ae._indicators import GLOBAL

__all__ = ["GLOBAL"]
