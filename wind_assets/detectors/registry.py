"""The methods by name: ours, and those that other packages add through the entry points `wind_assets.methods`."""

import inspect
import re
from collections.abc import Iterable
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from wind_assets.detectors.contract import AnyDetector, Detector
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.progress import progress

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
_GROUP = "wind_assets.methods"
_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_added: dict[str, type[AnyDetector]] = {}
_unusable: dict[str, str] = {}


def check_methods(names: Iterable[str], where: str) -> None:
    """Check that methods exist.

    Args:
        names: The methods' ids.
        where: Where they were named, for the message.

    Raises:
        ConfigError: There is no such method, or its package cannot be loaded.
    """
    for name in names:
        if name not in _CLASSES and name not in _added:
            cause = _unusable.get(name, f"there is no method {name!r}. Choose from {', '.join(METHODS)}.")
            raise ConfigError(f"{where}: {cause}")


def detector_class(name: str) -> type[AnyDetector]:
    """The class of the method whose id is `name`, such as "fleet_nbm".

    Raises:
        ConfigError: There is no such method, or its package cannot be loaded.
    """
    check_methods([name], "method")
    if name in _added:
        return _added[name]
    module, attribute = _CLASSES[name].split(":")
    return getattr(import_module(f"{__package__}.{module}"), attribute)


def make_detector(name: str, config: FarmConfig | None = None, device: str = "cpu") -> AnyDetector:
    """A method, set up with a farm's settings and signals.

    Args:
        name: The method's id, such as "fleet_nbm".
        config: The farm's settings. None gives the defaults.
        device: Where torch trains, such as "cpu" or "cuda".

    Raises:
        ConfigError: There is no such method, or its settings are invalid.
    """
    config = config or FarmConfig()
    detector = detector_class(name)
    settings = detector.settings_type.from_table(config.method.get(name, {}), f"farm.toml [method.{name}]")
    return detector(settings, config.catalogue, device)


def _load(entry: EntryPoint) -> type[AnyDetector]:
    if entry.name in _CLASSES or entry.name in _added:
        raise ValueError("that name is taken")
    if not _NAME.fullmatch(entry.name):
        raise ValueError("a name is lower-case words joined by underscores")
    detector = entry.load()
    if not (inspect.isclass(detector) and issubclass(detector, Detector)):
        raise TypeError(f"{entry.value} is not a subclass of Detector")
    if detector.name != entry.name:
        raise ValueError(f"its class has the name {detector.name!r}")
    detector()  # its assets are defined for every farm, so the default settings must work
    return detector


def _add_installed() -> None:
    """Load the methods that other packages add. If one cannot be loaded, only that method is unavailable."""
    for entry in sorted(entry_points(group=_GROUP), key=lambda entry: (entry.name, entry.value)):
        try:
            _added[entry.name] = _load(entry)
        except Exception as error:
            package = entry.dist.name if entry.dist else entry.module
            cause = f"{type(error).__name__}: {error}"
            _unusable[entry.name] = f"The method {entry.name!r} of the package {package} cannot be used. {cause}"
            progress.warning("%s", _unusable[entry.name])


METHODS = tuple(_CLASSES)  # for a package that imports this module as it is loaded
_add_installed()
METHODS = (*_CLASSES, *_added)
