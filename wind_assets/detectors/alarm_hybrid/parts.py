"""The parts of `alarm_hybrid` that `studies` reuses to repeat the experiments of the method's paper."""

from wind_assets.detectors.alarm_hybrid._alarms import key_alarm_times
from wind_assets.detectors.alarm_hybrid._autoencoder import fit_autoencoders, judge_rows
from wind_assets.detectors.alarm_hybrid._figures import health_plot
from wind_assets.detectors.alarm_hybrid._health import zone_of
from wind_assets.detectors.alarm_hybrid._inputs import Inputs, producing_rows, scale, training_inputs
from wind_assets.detectors.alarm_hybrid._weeks import against_peers, week_ends, weekly_shares

__all__ = [
    "Inputs",
    "against_peers",
    "fit_autoencoders",
    "health_plot",
    "judge_rows",
    "key_alarm_times",
    "producing_rows",
    "scale",
    "training_inputs",
    "week_ends",
    "weekly_shares",
    "zone_of",
]
