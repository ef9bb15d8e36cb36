"""`[method.mtgcae]`, `[method.lstm_ae]` and `[method.cnn_lstm]` in farm.toml."""

from typing import Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.farm.time import STEP

State = Literal["unknown", "idle", "stopped", "starting", "curtailed", "producing", "icing"]


class WindowSettings(DetectorSettings):
    """What the three methods share: preprocessing, the reference set, training and the threshold."""

    signals: tuple[str, ...] = ()
    """Empty means every temperature, with wind, power, speeds, pitch and yaw error."""
    states: tuple[State, ...] = ("producing",)
    """The operating states that are learnt and scored. Empty means all."""
    window: int = Field(default=144, ge=12)
    """F, in samples. It is also how long an indicator must stay above its limit."""
    max_span_days: float = Field(default=7, gt=0, le=14)
    """A window closes up over gaps as long as its samples lie within this time."""
    interpolate_steps: int = Field(default=1, ge=0, le=12)
    """The longest gap that counts as isolated."""
    smoothing_length: int = Field(default=13, ge=1, le=144)
    """Samples of the Savitzky-Golay filter; 1 turns it off."""
    smoothing_order: int = Field(default=2, ge=0)
    noisy_above: float = Field(default=0.25, ge=0)
    """A signal is noisy if its step-to-step change, in standard deviations of the signal, is typically larger."""
    outlier_sigmas: float = Field(default=5, gt=0)

    use_logs: bool = True
    """Leave out what the work orders and fault alarms make suspect."""
    find_downtimes: bool = True
    """Leave out what a first fit on everything cannot reconstruct, and half the MTBF before it."""
    survey_epochs: int = Field(default=5, ge=1)
    """The most epochs of that first fit."""
    mtbf_days: float = Field(default=75, gt=0)
    downtime_hours: int = Field(default=6, ge=1)
    downtime_fence: float = Field(default=3, gt=0)
    """Interquartile ranges above the third quartile at which that first fit's error marks a downtime."""

    validation_share: float = Field(default=0.3, gt=0, le=0.5)
    min_windows: int = Field(default=288, ge=1)
    """The fewest training windows to fit on."""
    max_epochs: int = Field(default=50, ge=1)
    patience: int = Field(default=4, ge=1)
    windows_per_epoch: int = Field(default=256, ge=1)
    """Neighbouring windows differ by one sample, so an epoch draws this many at random."""
    batch_size: int = Field(default=32, ge=1)
    learning_rate: float = Field(default=0.005, gt=0)
    anneal: bool = False
    """Let the learning rate fall to 0 over `max_epochs`."""

    global_quantile: float = Field(default=0.75, gt=0, lt=1)
    local_quantile: float = Field(default=0.75, gt=0, lt=1)
    local_margin: float = Field(default=2, gt=0)
    """A factor on the local limits. The paper has 1, which a day of unusual weather can hold on a healthy turbine."""
    remove_conditions: bool = True
    """Take from a part's residual what those of weather and load explain. The paper has none of these eight."""
    only_hotter: bool = True
    """A part that is cooler than reconstructed passes no stage: it is often the mirror of a hot neighbour."""
    floor_c: float = Field(default=3, ge=0)
    """The lowest local limit of a part's temperature."""
    peers_excuse: bool = True
    """Only the residual beyond that of the other turbines counts."""
    average_levels: bool = False
    """The global indicator and the parts' temperatures, and their limits, are of the mean residuals over F samples."""
    hold_windows: int = Field(default=1, ge=1, le=7)
    """For how many times F samples an indicator must stay above its limit."""
    limits_from_all: bool = False
    """The limits come from the training windows too, which hold more kinds of weather."""
    restore_size: bool = False
    """Divide a part's residual by the share of a rise that shows in it, so that it is in true degrees."""

    @property
    def max_span(self) -> pd.Timedelta:
        return pd.Timedelta(days=self.max_span_days)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.window * STEP > self.max_span:
            raise ValueError(f"a window of {self.window} samples does not fit into max_span_days")
        if 1 < self.smoothing_length <= self.smoothing_order:
            raise ValueError("smoothing_order must be below smoothing_length")
        return self


class MtgcaeSettings(WindowSettings):
    warm_start: bool = True
    patience: int = Field(default=10, ge=1)
    batch_size: int = Field(default=8, ge=1)
    learning_rate: float = Field(default=0.01, gt=0)
    anneal: bool = True
    floor_c: float = Field(default=5, ge=0)
    average_levels: bool = True
    hold_windows: int = Field(default=2, ge=1, le=7)
    limits_from_all: bool = True
    restore_size: bool = True
    compression: int = Field(default=6, ge=2, le=12)
    """F / K."""
    neighbours: int = Field(default=8, ge=0)
    """Each signal keeps this many of its strongest edges. 0 keeps the full graph."""
    min_information: float = Field(default=0, ge=0)
    """Edges of fewer nats are cut. A signal that is left without any is rebuilt from itself, fault and all."""
    edge_scale: float = Field(default=0.2, gt=0)
    """The weight of a nat shared with another signal, against one of the signal's information about itself."""
    information_bins: int | None = Field(default=None, ge=2, le=256)
    """If set, mutual information comes from this many bins, and not from nearest neighbours."""
    align_levels: bool = True
    """Centre each signal, so that mixing it with its neighbours does not move its mean."""
    output_relu: bool = False
    """A ReLU on the decoder, which then cannot follow a signal below its training minimum."""


class RecurrentSettings(WindowSettings):
    refit_months: int = Field(default=6, ge=1)
    warm_start: bool = True
    hidden_units: int = Field(default=32, ge=1)
    samples_per_step: int = Field(default=6, ge=1)
    """How many samples the LSTM takes in at each of its steps."""

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.window % self.samples_per_step or self.window == self.samples_per_step:
            raise ValueError("window must be a multiple of samples_per_step, and larger")
        return self
