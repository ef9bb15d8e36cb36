"""`[method.alarm_hybrid]` in farm.toml."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.farm.components import Component

_Words = tuple[Annotated[str, Field(min_length=1)], ...]
_Layout = Annotated[tuple[PositiveInt, ...], Field(min_length=1)]


class AlarmHybridSettings(DetectorSettings):
    """The paper's values where it gives them. It covers the generator; the other components are treated alike."""

    components: tuple[Component, ...] = Field(
        default=("generator", "generator_bearing", "gearbox", "transformer", "hydraulic_group"), min_length=1
    )
    """The components to watch. Each gets a network of its own."""
    context_signals: _Words = (
        "active_power_kw",
        "reactive_power_kvar",
        "wind_speed_ms",
        "generator_speed_rpm",
        "nacelle_temp_c",
    )
    """The inputs that describe load and surroundings. Every component's network gets them."""
    component_signals: dict[Component, _Words] = Field(default_factory=dict)
    """The further inputs of each component. If they are not set, they are its temperatures. For the generator, it is
    the first usable winding."""

    network: Literal["autoencoder", "regression"] = "autoencoder"
    """The paper's autoencoder sees the component's own signals, so it can reproduce a hot one and miss the fault.
    "regression" predicts the component's signals from `context_signals` alone."""
    layouts: tuple[_Layout, ...] = Field(default=((12, 4),), min_length=1)
    """The widths of the encoder's layers. The decoder mirrors them. If you give several layouts, the one that does best
    on the validation rows is kept."""
    epochs: int = Field(default=15, ge=1)
    """The most passes over the training rows."""
    patience: int = Field(default=4, ge=1)
    """Training stops after this many epochs without a better validation loss."""
    batch_size: int = Field(default=256, ge=1)
    """The number of rows in one training step."""
    learning_rate: float = Field(default=0.01, gt=0)
    """The optimiser's learning rate."""
    weight_decay: float = Field(default=1e-6, ge=0)
    """The penalty on the sum of squared weights. It is the lambda of the paper's Eq. 3, divided by the number of
    outputs."""
    min_training_rows: int = Field(default=1000, ge=20)
    """A model needs this many complete, healthy rows of production."""
    anomaly_sigmas: float = Field(default=3, gt=0)
    """A row is anomalous if its error is this many standard deviations above the mean training error."""
    min_week_rows: int = Field(default=72, ge=1)
    """A week with fewer complete rows of production is not judged."""

    peer_sigmas: float = Field(default=2, gt=0)
    """A week is anomalous if its share of anomalous rows is this many standard deviations above the other turbines'
    shares."""
    min_peer_spread: float = Field(default=0.05, gt=0, le=1)
    """The smallest value used for that standard deviation. Among a few quiet turbines, the true one is close to
    zero."""

    alarm_categories: tuple[Literal["routine", "requested_stop", "warning", "fault"], ...] = ("warning", "fault")
    """The categories of alarms that can be key alarms."""
    keywords: _Words = (
        *("temp", "hot", "thermo", "high", "error", "fault", "warn"),
        *("overspeed", "over speed", "overload", "pressure", "leak", "wear"),
    )
    """An alarm is a key alarm only if its message has one of these words."""
    exclusions: _Words = ("communication", "timeout", "test")
    """An alarm is no key alarm if its message has one of these words."""
    component_keywords: dict[Component, _Words] = Field(default_factory=dict)
    """Further keywords for one component, as in `{ gearbox = ["particle"] }`."""
    component_exclusions: dict[Component, _Words] = Field(default_factory=dict)
    """Further exclusions for one component."""
    count_floods_once: bool = True
    """Count an alarm that repeats in quick succession only once."""

    window_weeks: int = Field(default=4, ge=1, le=520)
    """Anomalous weeks and key alarms are counted over this many weeks."""
    warning_above: float = Field(default=0.6, gt=0)
    """The health indicator above which a warning is raised. The indicator is `hypot(anomalous weeks, key alarms) /
    window_weeks`."""
    danger_above: float = Field(default=0.9, gt=0)
    """The health indicator above which a component is in the paper's danger zone."""

    @model_validator(mode="after")
    def _zones_in_order(self) -> Self:
        if self.warning_above > self.danger_above:
            raise ValueError("warning_above must not exceed danger_above")
        return self
