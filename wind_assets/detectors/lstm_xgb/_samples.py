"""Labels from the alarm log, and the windows that the network reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.lstm_xgb._changes import rows_back
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.signals import Catalogue, statistic_name
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History

_MIN_SIGNALS = 3
_MIN_COVERAGE = 0.5
_MOST_MISSING = 0.25


def fault_labels(history: History) -> pd.Series:
    """For each SCADA row: 1 if a fault alarm was active in its 10 minutes, 0 if none was, null without a log.

    An alarm without an end marks the row in which it began.
    """
    times = pd.DatetimeIndex(history.scada.index)
    labels = np.where(times.normalize().isin(history.logged_days), 0.0, np.nan)
    faults = history.alarms[history.alarms["category"] == "fault"]
    starts = faults["started_at"].to_numpy()
    firsts = np.searchsorted(times.to_numpy(), starts - STEP.to_timedelta64(), side="right")
    ends = np.maximum(
        np.searchsorted(times.to_numpy(), faults["ended_at"].fillna(faults["started_at"]).to_numpy()),
        np.searchsorted(times.to_numpy(), starts, side="right"),
    )
    for first, end in zip(firsts, ends, strict=True):
        labels[first:end] = 1
    return pd.Series(labels, times)


def with_statistics(signals: Sequence[str]) -> set[str]:
    return {statistic_name(name, statistic) for name in signals for statistic in ("mean", "min", "max", "std")}


def choose_signals(tables: Sequence[pd.DataFrame], settings: LstmXgbSettings, catalogue: Catalogue) -> list[str]:
    """The wanted signals that are mostly present, and vary, in every one of the tables."""
    for name in settings.signals + settings.excluded_signals:
        if name not in catalogue:
            raise ConfigError(f"farm.toml [method.lstm_xgb]: there is no signal {name!r}.")
    chosen = set(settings.signals) or set(catalogue) - with_statistics(settings.excluded_signals)
    for table in tables:
        rows = table.drop(columns="operating_state")
        chosen &= set(rows.columns[(rows.notna().mean() >= _MIN_COVERAGE) & (rows.max() > rows.min())])
    if len(chosen) < _MIN_SIGNALS:
        raise CannotFit(f"needs {_MIN_SIGNALS} signals that vary, and has {len(chosen)}")
    return sorted(chosen)


@dataclass(frozen=True)
class Samples:
    """Windows over SCADA rows, held as positions so that only those in use are ever copied."""

    values: np.ndarray
    """(row, signal), in the signals' units, with NaN."""
    steps: np.ndarray
    """(sample, step): positions in `values`. The last step is the sample's own row."""
    about: pd.DataFrame
    """For each sample: `turbine_id`, `ts`, `operating_state` and `label`."""

    @classmethod
    def of(cls, fleet: Sequence[History], signals: list[str], window: int, of_changes: bool = False) -> "Samples":
        """A sample for each row that has most of the signals. A step that falls in a gap uses the row after the gap.

        The steps are consecutive rows. With `of_changes` they reach further back, to before a fault began.
        """
        back = np.array(rows_back(window)) if of_changes else np.arange(window)[::-1]
        values: list[np.ndarray] = []
        steps, about = [], []
        for history in fleet:
            rows = history.scada.reindex(columns=signals)
            is_filled = (rows.isna().mean(axis=1) <= _MOST_MISSING).to_numpy()
            times = rows.index[is_filled].to_numpy()
            wanted = times[:, None] - back * STEP.to_timedelta64()
            steps.append(np.searchsorted(times, wanted) + sum(map(len, values)))
            values.append(rows.to_numpy(np.float32, na_value=np.nan)[is_filled])
            facts = {"operating_state": history.scada["operating_state"], "label": fault_labels(history)}
            about.append(pd.DataFrame(facts)[is_filled].rename_axis("ts").assign(turbine_id=history.turbine_id))
        return cls(np.concatenate(values), np.concatenate(steps), pd.concat(about).reset_index())

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, chosen: np.ndarray | pd.Series | slice) -> "Samples":
        """The samples at these positions, or where this mask is true."""
        positions = np.arange(len(self))[chosen]
        return Samples(self.values, self.steps[positions], self.about.iloc[positions].reset_index(drop=True))

    @property
    def is_fault(self) -> np.ndarray:
        return (self.about["label"] == 1).to_numpy()

    @property
    def last_rows(self) -> np.ndarray:
        return self.values[self.steps[:, -1]]

    def ranges(self) -> np.ndarray:
        """Each signal's least and greatest value; NaN for one without any."""
        return np.stack([np.fmin.reduce(self.last_rows), np.fmax.reduce(self.last_rows)])

    def windows(self, ranges: np.ndarray) -> np.ndarray:
        """(sample, step, signal), min-max scaled."""
        return scale(self.values[self.steps], ranges)


def scale(values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Min-max scaling. A signal whose range is empty says nothing, and counts as missing."""
    low, high = ranges
    return ((values - low) / np.where(high > low, high - low, np.nan)).astype(np.float32)


def draw_by_state(states: pd.Series, count: int, seed: int) -> np.ndarray:
    """Draw `count` positions, as evenly across the operating states as possible, and return them sorted.

    A plain random draw would hold few harmless stops, which the model must learn to tell from faults.
    """
    shuffled = states.reset_index(drop=True).sample(frac=1, random_state=seed)
    turn = shuffled.groupby(shuffled, dropna=False).cumcount()
    return np.sort(turn.sort_values(kind="stable").index[:count])
