"""The methods, which fit a model of each turbine and compute indicators from it.

Each method follows the contract in `contract`, and has one line in `registry`. Code that several methods share
belongs here too.
"""

__all__ = [
    "alarm_hybrid",
    "captions",
    "contract",
    "cpps",
    "deep_ae",
    "deterministic",
    "device",
    "facts",
    "fleet_nbm",
    "lstm_xgb",
    "measurements",
    "records",
    "registry",
    "stacked",
    "titles",
    "turbine_menu",
    "walk_forward",
    "warning_kind",
    "window_ae",
]
