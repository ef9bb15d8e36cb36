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
    """Unset: every temperature, with power, speeds, pitch, directions, voltages and currents."""
    states: tuple[Literal["producing", "curtailed"], ...] = Field(default=("producing",), min_length=1)
    rows_after_stop: int = Field(default=3, ge=0, le=144)
    validation_share: float = Field(default=1 / 3, gt=0, lt=1)
    """The latest rows of the reference set, which stop the training and set the limits."""
    min_rows: int = Field(default=1500, ge=100)

    encoder: tuple[PositiveInt, ...] = (144, 96, 64)
    code_size: PositiveInt | None = None
    """Unset: 24 for 33 signals, in proportion for any other number."""
    noise: Literal["gaussian", "masking"] = "gaussian"
    noise_level: float = Field(default=0, ge=0, allow_inf_nan=False)
    """The deviation of Gaussian noise, or the share of inputs that masking sets to 0."""
    plain_weight: float = Field(default=0.3, ge=0, allow_inf_nan=False)
    """Of the error in standard deviations, added to the loss. Whitened, a season weighs no more than sensor noise."""
    learning_rate: float = Field(default=0.005, gt=0, le=1)
    anneal: bool = True
    """Let the learning rate fall to 0 over `epochs`. A warm start then runs the last third of them."""
    batch_size: int = Field(default=256, ge=4)
    epochs: PositiveInt = 40
    min_epoch_batches: PositiveInt = 64
    """An epoch passes over a short reference set several times, to take this many steps."""
    patience: PositiveInt = 20
    min_gain: float = Field(default=0.01, ge=0, lt=1)

    smoothing: float = Field(default=1 / 144, ge=0.001, le=1)
    """The EWMA's lambda."""
    limit_width: float | None = Field(default=None, gt=0)
    """L. Unset: `limit_margin` times the smallest L that is silent on the validation rows."""
    limit_margin: float = Field(default=1.5, gt=0)
    require_distance: bool = False
    """Whether a signal's chart may warn only on a day when the Mahalanobis distance is beyond its limit too."""
    alone_margin: float = Field(default=2, ge=1)
    alone_floor_c: float = Field(default=3, ge=0)
    """On other days only a temperature may warn, beyond this multiple of its limit and this many degrees."""

    @model_validator(mode="after")
    def _leaves_some_input(self) -> Self:
        if self.noise == "masking" and self.noise_level >= 1:
            raise ValueError("with masking noise, noise_level is a share and must be below 1")
        return self


def scaled_code(signals: int, thesis_code: int = _THESIS_CODE) -> int:
    """The code size that is to this many signals what `thesis_code` is to the thesis's 33."""
    return max(1, round(signals * thesis_code / _THESIS_SIGNALS))
