"""`[method.deep_ae]` in farm.toml."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from wind_assets.detectors.contract import DetectorSettings

_THESIS_CODE, _THESIS_SIGNALS = 24, 33


class DeepAeSettings(DetectorSettings):
    """Where the thesis gives a value, it is the default, but for the learning rate."""

    reference_months: int = Field(default=18, ge=1)
    warm_start: bool = True
    signals: tuple[str, ...] | None = None
    """The signals to reconstruct. If it is not set, they are all temperatures, and power, speeds, pitch, directions,
    voltages and currents."""
    states: tuple[Literal["producing", "curtailed"], ...] = Field(default=("producing",), min_length=1)
    """The operating states whose rows are learnt and scored."""
    rows_after_stop: int = Field(default=3, ge=0, le=144)
    """This many 10-minute rows after each stop are left out."""
    validation_share: float = Field(default=1 / 3, gt=0, lt=1)
    """This share of the reference set, its latest rows, is kept out of training. It decides when training stops, and
    sets the limits."""
    min_rows: int = Field(default=1500, ge=100)
    """A model needs this many complete rows."""

    encoder: tuple[PositiveInt, ...] = (144, 96, 64)
    """The widths of the encoder's layers. The decoder mirrors them."""
    code_size: PositiveInt | None = None
    """The width of the narrowest layer. If it is not set, it is 24 for 33 signals, and in proportion for any other
    number."""
    noise: Literal["gaussian", "masking"] = "gaussian"
    """The kind of noise that is added to the inputs during training."""
    noise_level: float = Field(default=0, ge=0, allow_inf_nan=False)
    """The standard deviation of Gaussian noise, or the share of inputs that masking sets to 0."""
    plain_weight: float = Field(default=0.3, ge=0, allow_inf_nan=False)
    """The weight with which the error before whitening is added to the loss. Without it, a change of season would count
    no more than sensor noise."""
    learning_rate: float = Field(default=0.005, gt=0, le=1)
    """The optimiser's learning rate."""
    anneal: bool = True
    """Let the learning rate fall to 0 over `epochs`. A warm start then runs only the last third of them."""
    batch_size: int = Field(default=256, ge=4)
    """The number of rows in one training step."""
    epochs: PositiveInt = 40
    """The most epochs of training."""
    min_epoch_batches: PositiveInt = 64
    """An epoch has at least this many steps. It passes over a short reference set several times to reach them."""
    patience: PositiveInt = 20
    """Training stops after this many epochs without a better validation loss."""
    min_gain: float = Field(default=0.01, ge=0, lt=1)
    """A validation loss counts as better only if it has fallen by this share."""

    smoothing: float = Field(default=1 / 144, ge=0.001, le=1)
    """The weight of the newest row in the moving average of the errors. The thesis calls it lambda."""
    limit_width: float | None = Field(default=None, gt=0)
    """The width of the limit on the Mahalanobis distance, which the thesis calls L. If it is not set, it follows from
    `limit_margin`."""
    limit_margin: float = Field(default=1.5, gt=0)
    """Every limit grows with this, so change it to make the method more or less sensitive. The limit on the distance is
    this multiple of the highest value in the validation rows."""
    require_distance: bool = False
    """Let a temperature warn only on days when the Mahalanobis distance of all signals is beyond its limit too. Other
    signals always need that."""
    alone_margin: float = Field(default=1.6, ge=1)
    """The recent scatter of a signal's error is multiplied by this, and by `limit_margin`, to give the signal's
    limit. There are dozens of signals, so each needs a wider limit than the distance does."""
    alone_floor_c: float = Field(default=1.5, ge=0)
    """A temperature's limit is at least this many °C."""
    young_days: int = Field(default=180, ge=0)
    """New in 0.3. A model that has learnt from fewer days than this has a higher floor under each signal's limit. With
    half as many days, the floor is twice as high. 0 turns this off."""
    hold_days: PositiveInt = 3
    """New in 0.3. A signal's error must stay beyond its limit on this many days of production in a row."""

    @model_validator(mode="after")
    def _leaves_some_input(self) -> Self:
        if self.noise == "masking" and self.noise_level >= 1:
            raise ValueError("with masking noise, noise_level is a share and must be below 1")
        return self


def scaled_code(signals: int, thesis_code: int = _THESIS_CODE) -> int:
    """Scale `thesis_code`, a code size for the thesis's 33 signals, in proportion to the number of signals."""
    return max(1, round(signals * thesis_code / _THESIS_SIGNALS))
