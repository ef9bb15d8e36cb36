"""A condition signal, such as a pressure, a vibration or a motor's current, that has moved in its bad direction.

The signal is modelled like a temperature, after scaling it so that higher is worse and a notable change is `_NOTABLE`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.caveats import ELEVATED_WINDOW
from wind_assets.detectors.fleet_nbm._engine.compare import with_peers
from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import READINGS, Compared, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth, daily_rows, expected_days
from wind_assets.detectors.fleet_nbm._table import Rows, Table, texts
from wind_assets.farm.signals import Catalogue, standard_catalogue
from wind_assets.storage.models import Model

_NOTABLE = 2.5
"""The size of a notable change, on the scale to which all condition signals are converted."""
_STEADY_UNITS, _STEADY_SHARE, _RESTLESS_SHARE = ("bar", "V"), 0.1, 0.25
"""A notable change as a share of the signal's mean size: the first for regulated quantities, the second for others."""
_LEAST_NOTABLE = {"": 0.1}
"""The smallest notable change, by unit. Without it, any change would be notable in a count that was always zero."""
_UNSIGNED_UNITS = ("m/s²", "A")


@dataclass(frozen=True)
class Condition(ScoringRule):
    name = "condition"

    window: Window
    sigmas: float
    sudden_window: Window
    sudden_times: float
    """How many times the limit the days of the sudden window must reach."""

    def fit(self, fit: Fit) -> Model | None:
        scada, catalogue = fit.scada, fit.catalogue
        signals = [name for name in scada.signals if bad_direction(name, catalogue)]
        if not signals:
            return None
        unsigned = [catalogue[name].unit in _UNSIGNED_UNITS for name in signals]
        values = _readings(scada, signals, unsigned, fit.drivers.rows)
        sizes = np.nansum(np.abs(values), axis=0) / (~np.isnan(values)).sum(0).clip(1)
        scales = np.array([_scale(name, size, catalogue) for name, size in zip(signals, sizes, strict=True)])
        model = fit.of_other_signals(signals, values / scales)
        if model is None:
            return None
        kept = [signals.index(name) for name in model.facts["signals"]]
        facts = {"signals": model.facts["signals"], "unsigned": [unsigned[place] for place in kept]}
        return Model(facts, model.arrays | {"scales": scales[kept]})

    def score(self, learnt: Model, month: ScoredMonth) -> Rows:
        signals, scales = learnt.facts["signals"], learnt.arrays["scales"]
        values = _readings(month.scada, signals, learnt.facts["unsigned"], month.drivers.rows) / scales
        constants = ScoreArrays(signals, {"scale": scales, "knows_ambient": np.ones(len(signals))})
        return daily_rows(month, expected_days(month, learnt, values), constants)

    def compare(self, rows: Table, types: np.ndarray) -> list[Compared]:
        return [with_peers(rows, types)]

    def judge(self, scores: DailyScores) -> Verdicts:
        is_either = np.array([bad_direction(name, scores.catalogue) == "either" for name in scores.signals])
        side = np.where(is_either & (scores.residual() < 0), -1, 1)
        peers = scores.of_peers("peer_residual")
        excess = side * scores.residual() - np.nan_to_num(side * peers).clip(0)
        statistic = Statistic(excess, scores["noise"], ~np.isnan(peers), scores["standard_error"])
        limit = scores.limits.of(statistic, _NOTABLE, self.sigmas)
        slow, fast = (count_days(scores, excess / limit, window) for window in (self.window, self.sudden_window))
        is_sudden = fast.ratio / self.sudden_times > np.nan_to_num(slow.ratio, nan=-np.inf)
        ratio = np.nan_to_num(np.where(is_sudden, fast.ratio / self.sudden_times, slow.ratio))

        def detail(day: int, column: int) -> dict[str, Any]:
            is_low = side[day, column] * scores["scale"][day, column] < 0
            return (fast if is_sudden[day, column] else slow).detail(scores, day, column) | {"is_low": bool(is_low)}

        caveats = np.full(scores.shape, None)
        caveats[count_days(scores, excess / limit, ELEVATED_WINDOW).ratio > 1] = "elevated"
        caveats[scores["unlearnt_hours"] > scores["hours"]] = "unlearnt"
        columns = {
            **{name: scores[name] * scores["scale"] for name in READINGS},
            "name": texts(scores.signals),
            "threshold": np.nan_to_num(limit, nan=_NOTABLE) * np.abs(scores["scale"]),
            "load_share": np.where(ratio > 1, np.where(is_sudden, fast.load, slow.load), scores.load),
            "caveat": caveats,
        }
        return Verdicts(np.where(np.isnan(excess), np.nan, ratio), columns, detail)


def bad_direction(name: str, catalogue: Catalogue) -> str | None:
    """The direction in which a signal is bad, or None if it is not a condition signal.

    A mean signal that the farm declares for a part is bad in either direction, unless its `worse` is set.
    """
    signal = catalogue.get(name)
    if signal is None or not signal.component or signal.is_temperature:
        return None
    is_declared = name not in standard_catalogue() and signal.statistic == "mean"
    return signal.worse or ("either" if is_declared else None)


def _scale(name: str, size: float, catalogue: Catalogue) -> float:
    """What one unit of the common scale is in the signal's unit. It is negative if low is bad."""
    unit = catalogue[name].unit
    notable = max(size * (_STEADY_SHARE if unit in _STEADY_UNITS else _RESTLESS_SHARE), _LEAST_NOTABLE.get(unit, 1e-6))
    return notable / _NOTABLE * (-1 if bad_direction(name, catalogue) == "low" else 1)


def _readings(scada: Scada, signals: list[str], unsigned: list[bool], rows: np.ndarray) -> np.ndarray:
    values = scada.readings(signals, rows)
    values[:, unsigned] = np.abs(values[:, unsigned])
    return values


RULE = Condition(Window(needed=6, days=9), sigmas=3.0, sudden_window=Window(needed=2, days=2), sudden_times=3.0)
