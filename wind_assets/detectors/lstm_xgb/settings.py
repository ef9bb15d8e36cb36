"""`[method.lstm_xgb]` in farm.toml."""

from typing import Self

from pydantic import Field, model_validator

from wind_assets.detectors.contract import DetectorSettings


class LstmXgbSettings(DetectorSettings):
    """The paper's values, except for the length of the training."""

    refit_months: int = Field(default=1, ge=1)
    """Faults are rare, so each month's are worth learning."""
    signals: tuple[str, ...] = ()
    """The inputs. Empty means all that the turbine has."""
    excluded_signals: tuple[str, ...] = ("wind_direction_deg", "nacelle_direction_deg", "status_code")
    """Compass bearings wrap around, and a few faults can be told apart by them alone. A status code is the label.
    A signal's minimum, maximum and deviation go with it."""
    window: int = Field(default=6, ge=1, le=144)
    """The 10-minute steps that the LSTM reads for one prediction."""

    min_fault_samples: int = Field(default=6, ge=2)
    min_normal_samples: int = Field(default=500, ge=10)
    max_class_samples: int = Field(default=20_000, ge=10)
    """The most samples of each class to train on. SMOTE fills the faults up to the number of normal ones."""
    smote: bool = True
    smote_neighbours: int = Field(default=5, ge=1)

    layers: int = Field(default=2, ge=1)
    units: int = Field(default=100, ge=1)
    epochs: int = Field(default=10, ge=1)
    patience: int = Field(default=3, ge=1)
    batch_size: int = Field(default=128, ge=1)
    learning_rate: float = Field(default=0.001, gt=0)
    trees: int = Field(default=100, ge=1)
    tree_depth: int = Field(default=3, ge=1)
    anomalous_probability: float = Field(default=0.7, gt=0, lt=1)
    top_signals: int = Field(default=3, ge=1)

    samples_per_day: int = Field(default=3, ge=1, le=144)
    """The anomalous predictions blamed on a component that make a day count."""
    window_days: int = Field(default=7, ge=1)
    warning_days: int = Field(default=3, ge=1)
    """This many such days within the window raise a warning."""
    warn_when_transferred: bool = False
    """Another farm's model has been checked against no fault here, so unless this is set it only informs."""

    @model_validator(mode="after")
    def _can_warn(self) -> Self:
        if self.warning_days > self.window_days:
            raise ValueError("warning_days must not exceed window_days")
        return self
