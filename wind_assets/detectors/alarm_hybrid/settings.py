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
    context_signals: _Words = (
        "active_power_kw",
        "reactive_power_kvar",
        "wind_speed_ms",
        "generator_speed_rpm",
        "nacelle_temp_c",
    )
    component_signals: dict[Component, _Words] = Field(default_factory=dict)
    """A component's own inputs. Unset, they are its temperatures; for the generator, the first usable winding."""

    network: Literal["autoencoder", "regression"] = "autoencoder"
    """The paper's autoencoder sees the component's own signals and may pass a hot one through. A regression is the
    same network without those inputs, and is judged on those outputs alone."""
    layouts: tuple[_Layout, ...] = Field(default=((12, 4),), min_length=1)
    """Layer widths down to the code; the decoder mirrors them. Of several, the best on validation rows is kept."""
    epochs: int = Field(default=15, ge=1)
    patience: int = Field(default=4, ge=1)
    batch_size: int = Field(default=256, ge=1)
    learning_rate: float = Field(default=0.01, gt=0)
    weight_decay: float = Field(default=1e-6, ge=0)
    """The factor on the sum of squared weights: the lambda of the paper's Eq. 3, over the number of outputs."""
    min_training_rows: int = Field(default=1000, ge=20)
    anomaly_sigmas: float = Field(default=3, gt=0)
    min_week_rows: int = Field(default=72, ge=1)
    """A week with fewer complete rows of production is not judged."""

    peer_sigmas: float = Field(default=2, gt=0)
    min_peer_spread: float = Field(default=0.05, gt=0, le=1)
    """The least standard deviation of the peers' anomaly shares. That of a few quiet turbines is close to zero."""

    alarm_categories: tuple[Literal["routine", "requested_stop", "warning", "fault"], ...] = ("warning", "fault")
    keywords: _Words = (
        *("temp", "hot", "thermo", "high", "error", "fault", "warn"),
        *("overspeed", "over speed", "overload", "pressure", "leak", "wear"),
    )
    exclusions: _Words = ("communication", "timeout", "test")
    component_keywords: dict[Component, _Words] = Field(default_factory=dict)
    component_exclusions: dict[Component, _Words] = Field(default_factory=dict)
    """These two add to the general lists."""
    count_floods_once: bool = True

    window_weeks: int = Field(default=4, ge=1, le=520)
    warning_above: float = Field(default=0.6, gt=0)
    danger_above: float = Field(default=0.9, gt=0)
    """Lengths of the health vector. Both of its axes count events per week of the window."""

    @model_validator(mode="after")
    def _zones_in_order(self) -> Self:
        if self.warning_above > self.danger_above:
            raise ValueError("warning_above must not exceed danger_above")
        return self
