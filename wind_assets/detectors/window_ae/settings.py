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
    """The signals to reconstruct. If the list is empty, they are all temperatures, and wind, power, speeds, pitch and
    yaw error."""
    states: tuple[State, ...] = ("producing",)
    """The operating states whose rows are learnt and scored. An empty list means all states."""
    window: int = Field(default=144, ge=12)
    """The number of 10-minute samples that the network reads at once. The paper calls it F. It is also how long an
    indicator must stay above its limit."""
    max_span_days: float = Field(default=7, gt=0, le=14)
    """A window may skip gaps in the data, as long as all its samples lie within this many days."""
    interpolate_steps: int = Field(default=1, ge=0, le=12)
    """A gap of up to this many samples is filled by interpolation."""
    smoothing_length: int = Field(default=13, ge=1, le=144)
    """The length in samples of the Savitzky-Golay filter that smooths noisy signals. 1 turns it off."""
    smoothing_order: int = Field(default=2, ge=0)
    """The order of that filter's polynomial."""
    noisy_above: float = Field(default=0.25, ge=0)
    """A signal counts as noisy if its typical change from one sample to the next is above this many of its standard
    deviations."""
    outlier_sigmas: float = Field(default=5, gt=0)
    """A value that lies more than this many standard deviations from its signal's mean is not learnt from."""

    use_logs: bool = True
    """Do not learn from the periods around work orders and fault alarms."""
    find_downtimes: bool = True
    """Find downtimes with a first, short fit on all data. They are not learnt from, nor is half of `mtbf_days` before
    each."""
    survey_epochs: int = Field(default=5, ge=1)
    """The most epochs of that first fit."""
    mtbf_days: float = Field(default=75, gt=0)
    """The mean time between failures that the search for downtimes assumes."""
    downtime_hours: int = Field(default=6, ge=1)
    """A downtime must last at least this many hours."""
    downtime_fence: float = Field(default=3, gt=0)
    """The first fit's error marks a downtime when it is this many interquartile ranges above the third quartile."""

    validation_share: float = Field(default=0.3, gt=0, le=0.5)
    """The share of the reference set that is kept out of training, to stop the training and set the limits."""
    min_windows: int = Field(default=288, ge=1)
    """A model needs this many training windows."""
    max_epochs: int = Field(default=50, ge=1)
    """The most epochs of training."""
    patience: int = Field(default=4, ge=1)
    """Training stops after this many epochs without a better validation loss."""
    windows_per_epoch: int = Field(default=256, ge=1)
    """Each epoch draws this many windows at random. It does not use all, because neighbouring windows differ by only
    one sample."""
    batch_size: int = Field(default=32, ge=1)
    """The number of windows in one training step."""
    learning_rate: float = Field(default=0.005, gt=0)
    """The optimiser's learning rate."""
    anneal: bool = False
    """Let the learning rate fall to 0 over `max_epochs`."""

    global_quantile: float = Field(default=0.75, gt=0, lt=1)
    """The limit on the Mahalanobis distance of all signals is this quantile of its healthy values. The paper uses
    0.75."""
    local_quantile: float = Field(default=0.75, gt=0, lt=1)
    """The limit on one signal's residual is this quantile of its healthy values, times `local_margin`."""
    local_margin: float = Field(default=2, gt=0)
    """A factor on each signal's limit. The paper uses 1, but a healthy turbine can exceed that for a whole day in
    unusual weather."""
    remove_conditions: bool = True
    """Subtract from a part's residual what the residuals of weather and load explain. The paper does not do this."""
    only_hotter: bool = True
    """Warn only of a part that is hotter than reconstructed. A cooler one is often a side effect of a hot sensor next
    to it. The paper does not do this."""
    floor_c: float = Field(default=3, ge=0)
    """The limit on a part's temperature is at least this many °C. The paper has no such bound."""
    peers_excuse: bool = True
    """Count only the part of a residual that exceeds the other turbines' residual. A fault that all turbines share is
    then missed. The paper does not do this."""
    average_levels: bool = False
    """Judge the mean residual over a window instead of single samples, which scatter by more than a slow fault adds.
    The paper does not do this."""
    hold_windows: int = Field(default=1, ge=1, le=7)
    """An indicator must stay above its limit for this many windows. The paper uses 1."""
    limits_from_all: bool = False
    """Set the limits from the training windows too, which hold more kinds of weather. The paper does not do this."""
    restore_size: bool = False
    """The network reconstructs part of any rise, so the residual understates it. This scales the residual back to true
    degrees, but by a factor of at most 4. The paper does not do this."""
    young_days: int = Field(default=0, ge=0)
    """New in 0.3. A model that has learnt from fewer days than this has wider limits on its signals. With a quarter as
    many days, they are twice as wide. 0 turns this off. The paper does not do this."""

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
    global_quantile: float = Field(default=0.5, gt=0, lt=1)
    local_margin: float = Field(default=1.75, gt=0)
    floor_c: float = Field(default=5, ge=0)
    average_levels: bool = True
    hold_windows: int = Field(default=2, ge=1, le=7)
    limits_from_all: bool = True
    restore_size: bool = True
    young_days: int = Field(default=180, ge=0)
    compression: int = Field(default=6, ge=2, le=12)
    """The encoder shortens a window by this factor. In the paper it is F / K."""
    neighbours: int = Field(default=8, ge=0)
    """Each signal keeps this many of its strongest edges in the graph. 0 keeps all edges."""
    min_information: float = Field(default=0, ge=0)
    """Edges with less mutual information than this, in nats, are removed. A signal that is left without edges is
    reconstructed from itself, so its faults are missed."""
    edge_scale: float = Field(default=0.2, gt=0)
    """The weight of the edges to other signals, relative to a signal's edge to itself."""
    information_bins: int | None = Field(default=None, ge=2, le=256)
    """If it is set, mutual information is estimated from a histogram with this many bins. Otherwise it is estimated
    from nearest neighbours."""
    align_levels: bool = True
    """Centre each signal, so that mixing it with the signals that it is linked to does not move its mean."""
    output_relu: bool = False
    """Put a ReLU on the decoder's output. It then cannot follow a signal below its lowest training value."""


class RecurrentSettings(WindowSettings):
    refit_months: int = Field(default=6, ge=1)
    warm_start: bool = True
    hidden_units: int = Field(default=32, ge=1)
    """The width of the LSTM. The paper gives no sizes for its baselines."""
    samples_per_step: int = Field(default=6, ge=1)
    """How many samples the LSTM reads at each of its steps."""

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.window % self.samples_per_step or self.window == self.samples_per_step:
            raise ValueError("window must be a multiple of samples_per_step, and larger")
        return self
