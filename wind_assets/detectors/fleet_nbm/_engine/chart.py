"""The control chart: runs the rules on one turbine's daily scores, and makes indicators of their verdicts."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._engine.caveats import caveats
from wind_assets.detectors.fleet_nbm._engine.compare import changed
from wind_assets.detectors.fleet_nbm._engine.counting import share_since_repair
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores, Turbine
from wind_assets.detectors.fleet_nbm._engine.rule import READINGS, Compared, CountingRule, Rule, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._table import Rows, Table, frame_of, stacked, texts


class Chart:
    def __init__(self, turbine: Turbine, rules: Mapping[str, Rule], main_rule: CountingRule) -> None:
        """`rules` are those that are switched on. The shared indicator is on the scale of `main_rule`'s limit."""
        self._turbine, self._rules, self._main_rule = turbine, rules, main_rule

    def indicators(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The indicators of the new days. The days carried over from earlier months have theirs already."""
        return frame_of(
            stacked(
                _rows(scores, verdicts, suffix)
                for scores, by_suffix in self._judged(frame)
                for suffix, verdicts in by_suffix.items()
            )
        )

    def carry(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows that later days need, with the state that was computed on them."""
        kept = changed(frame, [Compared(*scores.state.to_carry()) for scores, _ in self._judged(frame)])
        return kept.sort_values("ts", kind="stable", ignore_index=True)

    def _judged(self, frame: pd.DataFrame) -> Iterator[tuple[DailyScores, dict[str, Verdicts]]]:
        """Yield the scores of the temperature model and of each scoring rule, with their verdicts.

        The verdicts are keyed by the suffix of the indicator's name.
        """
        for name, rows in Table(frame).groups("rule").items():
            if not name:
                scores = DailyScores(rows, self._turbine)
                yield scores, self._of_temperatures(scores)
            elif isinstance(rule := self._rules.get(name), ScoringRule):
                scores = DailyScores(rows, self._turbine, rule.required_signals)
                yield scores, _separate_indicator(rule, scores)

    def _of_temperatures(self, scores: DailyScores) -> dict[str, Verdicts]:
        shared: dict[str, Verdicts] = {}
        separate: dict[str, Verdicts] = {}
        for name, rule in self._rules.items():
            if rule.shares_indicator:
                shared[name] = rule.judge(scores)
            elif not isinstance(rule, ScoringRule):
                separate |= _separate_indicator(rule, scores)
        return {"": self._shared_indicator(scores, shared)} | separate

    def _shared_indicator(self, scores: DailyScores, verdicts: dict[str, Verdicts]) -> Verdicts:
        """Each day takes the verdict of the rule that is nearest its limit."""
        columns = {name: scores[name] for name in READINGS} | {"load_share": scores.load}
        kinds, choices = [self._main_rule.name, *verdicts], [Verdicts.none(scores), *verdicts.values()]
        nearest, ratio = np.zeros(scores.shape, int), np.full(scores.shape, -np.inf)
        for place, choice in enumerate(choices):
            if (is_nearer := choice.ratio > ratio).any():
                nearest, ratio = np.where(is_nearer, place, nearest), np.fmax(ratio, choice.ratio)
                columns = {name: np.where(is_nearer, choice.columns[name], old) for name, old in columns.items()}
        limit, residual = self._main_rule.limit(scores), scores.residual()
        # Too cool counts too: a repair that changes the cooling makes the model wrong in both directions.
        is_off = (scores.excess().values > limit) | (residual < -limit)
        has_changed = share_since_repair(scores, is_off, ~np.isnan(residual)) > 0.5

        def detail(day: int, column: int) -> dict[str, Any]:
            repair = {"differs_since_repair": scores.last_repair(day, column)} if has_changed[day, column] else {}
            return choices[nearest[day, column]].detail(day, column) | repair

        return Verdicts(
            np.where(np.isnan(scores["measured"]), np.nan, np.where(nearest > 0, ratio, 0)),
            columns | {"threshold": limit, "kind": texts(kinds)[nearest], "caveat": caveats(scores, limit)},
            detail,
        )


def _separate_indicator(rule: Rule, scores: DailyScores) -> dict[str, Verdicts]:
    verdicts = rule.judge(scores)
    return {f":{rule.name}": verdicts._replace(columns={"kind": texts(rule.name), **verdicts.columns})}


def _rows(scores: DailyScores, verdicts: Verdicts, suffix: str) -> Rows:
    """Indicator rows for each new day and signal that has a verdict or the caveat `unlearnt`."""
    is_shown = ~np.isnan(verdicts.ratio)
    if "caveat" in verdicts.columns:
        is_shown[~is_shown] = verdicts.columns["caveat"][~is_shown] == "unlearnt"
    is_shown[: scores.state.first_new_day] = False
    days, places = np.nonzero(is_shown)
    if not len(days):
        return {}
    signals = scores.signals
    labels = {"name": [name + suffix for name in signals], "signal": signals, "component": scores.components}
    rows = {"ts": scores.times[days], **{name: texts(values)[places] for name, values in labels.items()}}
    rows |= {name: np.broadcast_to(values, scores.shape)[is_shown] for name, values in verdicts.columns.items()}
    ratio, details = verdicts.ratio[is_shown], np.empty(len(days), object)
    for row in np.flatnonzero(ratio > 1):
        details[row] = json.dumps(verdicts.detail(days[row], places[row]))
    return rows | {"value": ratio * rows["threshold"], "detail": details}
