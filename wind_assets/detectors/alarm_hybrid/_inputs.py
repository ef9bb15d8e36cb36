"""Which signals and rows each component's model sees."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.detectors.contract import CannotFit
from wind_assets.farm.components import Component
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.sets import ReferenceSet, tally

_WINDINGS = [f"generator_stator_{phase}_temp_c" for phase in (1, 2, 3)]
_MIN_COVERAGE = 0.5
_MIN_CONTEXT_SIGNALS = 2


@dataclass(frozen=True)
class Inputs:
    """One component's healthy, complete rows."""

    component: str
    part_signals: list[str]
    rows: pd.DataFrame
    tally: list[dict]

    @property
    def ranges(self) -> np.ndarray:
        return np.stack([self.rows.min(), self.rows.max()])

    @property
    def is_part_signal(self) -> np.ndarray:
        return self.rows.columns.isin(self.part_signals)

    @property
    def scaled(self) -> np.ndarray:
        return scale(self.rows, self.ranges)


def scale(rows: pd.DataFrame, ranges: np.ndarray) -> np.ndarray:
    low, high = ranges
    return (rows.to_numpy(float) - low) / np.where(high > low, high - low, 1)


def producing_rows(scada: pd.DataFrame, signals: list[str]) -> pd.DataFrame:
    """The rows that can be judged. Nothing is imputed."""
    return scada.reindex(columns=signals)[scada["operating_state"] == "producing"].dropna()


def training_inputs(reference: ReferenceSet, settings: AlarmHybridSettings, catalogue: Catalogue) -> list[Inputs]:
    """The components that have enough to learn from; `CannotFit` if none has."""
    for name in sum(settings.component_signals.values(), settings.context_signals):
        if name not in catalogue:
            raise ConfigError(f"farm.toml [method.alarm_hybrid]: there is no signal {name!r}.")
    found, lacks = [], []
    for component in dict.fromkeys(settings.components):
        try:
            found.append(_inputs_of(component, reference, settings, catalogue))
        except CannotFit as lack:
            lacks.append(str(lack))
    if not found:
        raise CannotFit("; ".join(dict.fromkeys(lacks)))
    return found


def _inputs_of(
    component: Component, reference: ReferenceSet, settings: AlarmHybridSettings, catalogue: Catalogue
) -> Inputs:
    reasons = reference.left_out(component)
    healthy = reference.history.scada[reasons.isna()].drop(columns="operating_state")
    too_few = CannotFit(f"fewer than {settings.min_training_rows} complete, healthy rows of production")
    if len(healthy) < settings.min_training_rows:
        raise too_few
    usable = set(healthy.columns[(healthy.notna().mean() >= _MIN_COVERAGE) & (healthy.max() > healthy.min())])
    temperatures = [name for name, entry in catalogue.items() if entry.component == component and entry.is_temperature]
    if component == "generator":  # the paper reads one winding
        temperatures = [name for name in _WINDINGS if name in usable][:1]
    wanted = settings.component_signals.get(component) or tuple(temperatures)
    part_signals = [name for name in dict.fromkeys(wanted) if name in usable]
    context = [name for name in dict.fromkeys(settings.context_signals) if name in usable and name not in part_signals]
    if len(context) < _MIN_CONTEXT_SIGNALS:
        raise CannotFit(f"needs {_MIN_CONTEXT_SIGNALS} of the signals {', '.join(settings.context_signals)}")
    if not part_signals:
        raise CannotFit(f"no usable signal of the {component.replace('_', ' ')}")
    rows = healthy[context + part_signals].dropna()
    if len(rows) < settings.min_training_rows:
        raise too_few
    reasons = reasons.mask(reasons.isna() & ~reasons.index.isin(rows.index), "missing_value")
    return Inputs(component, part_signals, rows, tally(reasons, component))
