"""The catalogue of vendor-neutral signals."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from types import MappingProxyType
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wind_assets.farm.components import Component
from wind_assets.farm.settings import Settings

_STATISTICS = {"min": "minimum", "max": "maximum", "std": "standard deviation"}
_UNITS_WITHOUT_STATISTICS = ("", "kWh", "kvarh")
_WORSE_BY_UNIT = {"bar": "either", "mm/s": "high", "m/s²": "high", "g": "high", "ppm": "high"}


class Signal(Settings):
    """One measured quantity. Signals that describe the surroundings or the load have no component."""

    unit: str
    """The signal's unit. "°C" makes it a temperature."""
    component: Component | None = None
    """The component that the sensor belongs to. Leave it out for a signal of the weather or the load."""
    label: str = ""
    """The signal's name in the report and in messages. If it is empty, it is made from the signal's own name."""
    sisters: str | None = None
    """A name shared by sensors that should move together, such as the three phases of a transformer."""
    min: float | None = None
    """The lowest possible reading. Cleaning rejects lower ones."""
    max: float | None = None
    """The highest possible reading. Cleaning rejects higher ones."""
    worse: Literal["high", "low", "either"] | None = None
    """For a signal other than a temperature: which direction is a sign of damage. Setting it makes `fleet_nbm` watch
    the signal. A component's pressure, vibration or particle content is watched by default."""
    statistic: Literal["mean", "min", "max", "std"] = "mean"
    """Whether a value is the mean, minimum, maximum or standard deviation of its 10 minutes."""
    least_change: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    """New in 0.3. For vibration trends and oil samples: a change smaller than this, in the signal's unit, raises no
    warning."""
    least_change_percent: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    """New in 0.3. Like `least_change`, but in percent of the signal's baseline. If it is not set, it is 50 for a
    lubricant and 30 for other signals."""

    @model_validator(mode="before")
    @classmethod
    def _worse_by_unit(cls, entry: Any) -> Any:
        if isinstance(entry, dict) and entry.get("component") and entry.get("statistic", "mean") == "mean":
            return {"worse": _WORSE_BY_UNIT.get(str(entry.get("unit"))), **entry}
        return entry

    @model_validator(mode="after")
    def _range_is_ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min must not exceed max")
        return self

    @property
    def is_temperature(self) -> bool:
        """Whether it is a mean temperature."""
        return self.unit == "°C" and self.statistic == "mean"


Catalogue = Mapping[str, Signal]


@cache
def standard_catalogue() -> Catalogue:
    """The built-in signals by name. `FarmConfig.catalogue` adds those that a farm declares."""
    means = {name: Signal(**entry) for name, entry in _read("signals.toml").items()}
    statistics = {
        statistic_name(name, statistic): _statistic_of(signal, statistic)
        for name, signal in means.items()
        if signal.unit not in _UNITS_WITHOUT_STATISTICS
        for statistic in _STATISTICS
    }
    measured = {name: signal for name, signal in _measured_signals().items() if name not in means}
    return MappingProxyType(means | statistics | measured)


def _measured_signals() -> dict[str, Signal]:
    return {
        f"{place}_{quantity}": Signal(**(facts | where | {"label": f"{where['label']} {facts['label']}"}))
        for group in _read("measured_signals.toml").values()
        for place, where in group["places"].items()
        for quantity, facts in group["quantities"].items()
    }


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def statistic_name(name: str, statistic: str) -> str:
    """The name of a signal's minimum, maximum or standard deviation, such as `wind_speed_max_ms`.

    Args:
        name: The name of the mean, such as `wind_speed_ms`.
        statistic: "mean", "min", "max" or "std".
    """
    stem, _, unit = name.rpartition("_")
    return name if statistic == "mean" else f"{stem}_{statistic}_{unit}"


def _statistic_of(mean: Signal, statistic: str) -> Signal:
    changes: dict[str, object] = {"statistic": statistic, "label": f"{mean.label} ({_STATISTICS[statistic]})"}
    if statistic == "std":
        changes |= {"min": 0.0, "max": None if mean.min is None or mean.max is None else mean.max - mean.min}
    return mean.model_copy(update={**changes, "sisters": None, "worse": None})
