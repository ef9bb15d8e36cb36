"""The methods by name."""

from collections.abc import Iterable
from importlib import import_module

from wind_assets.detectors.contract import AnyDetector
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError

_CLASSES = {
    "fleet_nbm": "fleet_nbm.detector:FleetNbm",
    "mtgcae": "window_ae.detector:Mtgcae",
    "lstm_ae": "window_ae.detector:LstmAe",
    "cnn_lstm": "window_ae.detector:CnnLstm",
    "deep_ae": "deep_ae.detector:DeepAe",
    "alarm_hybrid": "alarm_hybrid.detector:AlarmHybrid",
    "cpps": "cpps.detector:Cpps",
    "lstm_xgb": "lstm_xgb.detector:LstmXgb",
}
METHODS = tuple(_CLASSES)


def check_methods(names: Iterable[str], where: str) -> None:
    for name in names:
        if name not in _CLASSES:
            raise ConfigError(f"{where}: there is no method {name!r}. Choose from {', '.join(METHODS)}.")


def detector_class(name: str) -> type[AnyDetector]:
    check_methods([name], "method")
    module, attribute = _CLASSES[name].split(":")
    return getattr(import_module(f"{__package__}.{module}"), attribute)


def make_detector(name: str, config: FarmConfig | None = None, device: str = "cpu") -> AnyDetector:
    """The method with a farm's settings and signals."""
    config = config or FarmConfig()
    detector = detector_class(name)
    settings = detector.settings_type.from_table(config.method.get(name, {}), f"farm.toml [method.{name}]")
    return detector(settings, config.catalogue, device)
