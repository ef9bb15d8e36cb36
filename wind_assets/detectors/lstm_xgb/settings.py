"""`[method.lstm_xgb]` in farm.toml."""

from typing import Self

from pydantic import Field, model_validator

from wind_assets.detectors.contract import DetectorSettings


class LstmXgbSettings(DetectorSettings):
    """The paper's values, except for the length of the training."""

    refit_months: int = Field(default=1, ge=1)
    """A model is fitted again after this many months. Faults are rare, so each month's new ones are worth learning."""
    signals: tuple[str, ...] = ()
    """The inputs. If the list is empty, they are all signals that the turbine has."""
    excluded_signals: tuple[str, ...] = ("wind_direction_deg", "nacelle_direction_deg", "status_code")
    """Signals that are never inputs, nor their minimum, maximum or standard deviation. By default they are those that
    give the answer away: a status code is the label itself, and a few faults can be recognised by the compass direction
    alone."""
    window: int = Field(default=6, ge=1, le=144)
    """The number of 10-minute rows that the LSTM reads for one prediction."""
    reads_changes: bool = True
    """New in 0.3. Give the LSTM each signal's changes over the last hours, less what the other signals explain. If this
    is off, it gets the readings of consecutive rows, as in the paper. `reproduce` and `transfer` always do that."""

    min_fault_samples: int = Field(default=6, ge=2)
    """A model needs this many samples during which a fault alarm was active."""
    min_normal_samples: int = Field(default=500, ge=10)
    """A model needs this many normal samples, from days that the alarm log covers."""
    max_class_samples: int = Field(default=20_000, ge=10)
    """The most fault samples, and the most normal samples, to train on."""
    smote: bool = True
    """Add synthetic fault samples with SMOTE, until there are as many as normal ones."""
    smote_neighbours: int = Field(default=5, ge=1)
    """The number of nearest fault samples from which SMOTE makes a new one."""

    layers: int = Field(default=2, ge=1)
    """The number of LSTM layers."""
    units: int = Field(default=100, ge=1)
    """The width of each LSTM layer."""
    epochs: int = Field(default=10, ge=1)
    """The most passes over the training samples."""
    patience: int = Field(default=3, ge=1)
    """Training stops after this many epochs without a better validation loss."""
    batch_size: int = Field(default=128, ge=1)
    """The number of samples in one training step."""
    learning_rate: float = Field(default=0.001, gt=0)
    """The optimiser's learning rate."""
    trees: int = Field(default=100, ge=1)
    """The number of XGBoost's trees."""
    tree_depth: int = Field(default=3, ge=1)
    """The depth of each tree."""
    anomalous_probability: float = Field(default=0.7, gt=0, lt=1)
    """A prediction is anomalous if its probability of a fault reaches this."""
    top_signals: int = Field(default=3, ge=1)
    """How many signals are named in the explanation of each anomalous prediction."""

    counted_probability: float = Field(default=0.95, gt=0, lt=1)
    """New in 0.3. An anomalous prediction counts towards a warning only if its probability reaches this. The model
    learns from as many faults as normal samples, so its probabilities are far too high."""
    samples_per_day: int = Field(default=3, ge=1, le=144)
    """A day counts against a component if this many anomalous predictions point to it."""
    window_days: int = Field(default=7, ge=1)
    """Such days are counted over this many days."""
    warning_days: int = Field(default=3, ge=1)
    """This many such days within `window_days` raise a warning."""
    warn_when_transferred: bool = False
    """Let a model from another farm raise warnings. By default it only shows its scores, because it has not been
    checked against any fault on this farm."""

    @model_validator(mode="after")
    def _can_warn(self) -> Self:
        if self.warning_days > self.window_days:
            raise ValueError("warning_days must not exceed window_days")
        return self
