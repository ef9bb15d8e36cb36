"""The control chart: runs the rules on one turbine's daily scores, and makes indicators of their verdicts."""

import json
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._caveats import caveats
from wind_assets.detectors.fleet_nbm._compare import changed
from wind_assets.detectors.fleet_nbm._rules.contract import Compared, Rule, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.drift import Drift
from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule
from wind_assets.detectors.fleet_nbm._sheet import Sheet, Turbine
from wind_assets.detectors.fleet_nbm._table import Rows, Table, frame_of, stacked, texts


def chart(scores: pd.DataFrame, turbine: Turbine, rules: Mapping[str, Rule]) -> pd.DataFrame:
    """`rules` are those that are switched on. Days that were carried have their indicators already."""
    judged = _judged(scores, turbine, rules)
    return frame_of(
        stacked(_rows(sheet, own, suffix) for sheet, verdicts in judged for suffix, own in verdicts.items())
    )


def carry(scores: pd.DataFrame, turbine: Turbine, rules: Mapping[str, Rule]) -> pd.DataFrame:
    """The rows that the rules asked to keep while they judged, with what they recall of them."""
    kept = changed(scores, [Compared(*sheet.memory.to_carry()) for sheet, _ in _judged(scores, turbine, rules)])
    return kept.sort_values("ts", kind="stable", ignore_index=True)


def _judged(
    scores: pd.DataFrame, turbine: Turbine, rules: Mapping[str, Rule]
) -> Iterator[tuple[Sheet, dict[str, Verdicts]]]:
    """Each sheet with its verdicts, by the suffix of their indicators' names."""
    for owner, rows in Table(scores).groups("rule").items():
        if not owner:
            yield (sheet := Sheet(rows, turbine)), _of_temperatures(sheet, rules)
        elif isinstance(rule := rules.get(owner), ScoringRule):
            yield (sheet := Sheet(rows, turbine, rule.always)), _own(owner, rule.judge(sheet))


def _of_temperatures(sheet: Sheet, rules: Mapping[str, Rule]) -> dict[str, Verdicts]:
    shared: dict[str, Verdicts] = {}
    own: dict[str, Verdicts] = {}
    for name, rule in rules.items():
        if not rule.has_own_indicator:
            shared[name] = rule.judge(sheet)
        elif not isinstance(rule, ScoringRule):
            own |= _own(name, rule.judge(sheet))
    scale = rules.get(Drift.name, Drift())
    assert isinstance(scale, HeatRule)
    return {"": _nearest(sheet, shared, scale.limit(sheet))} | own


def _own(rule: str, verdicts: Verdicts) -> dict[str, Verdicts]:
    return {f":{rule}": verdicts._replace(columns={"kind": texts(rule), **verdicts.columns})}


def _nearest(sheet: Sheet, verdicts: dict[str, Verdicts], limit: np.ndarray) -> Verdicts:
    """The rule that is nearest its limit speaks for the day, on the scale of the drift rule's limit."""
    plain = {name: sheet[name] for name in ("measured", "expected", "peer_residual")} | {"load_share": sheet.load}
    silent = Verdicts.none(sheet)
    kinds, choices = [Drift.name, *verdicts], [silent, *verdicts.values()]
    nearest, ratio, columns = np.zeros(sheet.shape, int), np.full(sheet.shape, -np.inf), plain
    for place, choice in enumerate(choices):
        is_nearer = choice.ratio > ratio
        nearest, ratio = np.where(is_nearer, place, nearest), np.fmax(ratio, choice.ratio)
        columns = {name: np.where(is_nearer, choice.columns.get(name, plain[name]), columns[name]) for name in plain}
    return Verdicts(
        np.where(np.isnan(sheet["measured"]), np.nan, np.where(nearest > 0, ratio, 0)),
        columns | {"threshold": limit, "kind": texts(kinds)[nearest], "caveat": caveats(sheet, limit)},
        lambda day, column: choices[nearest[day, column]].detail(day, column),
    )


def _rows(sheet: Sheet, verdicts: Verdicts, suffix: str) -> Rows:
    """Where the rule has a verdict, or says why it has none."""
    is_shown = ~np.isnan(verdicts.ratio)
    if "caveat" in verdicts.columns:
        is_shown[~is_shown] = verdicts.columns["caveat"][~is_shown] == "unlearnt"
    is_shown[: sheet.memory.carried] = False
    days, places = np.nonzero(is_shown)
    if not len(days):
        return {}
    labels = {"name": [name + suffix for name in sheet.signals], "signal": sheet.signals, "component": sheet.components}
    rows = {"ts": sheet.times[days], **{name: texts(own)[places] for name, own in labels.items()}}
    rows |= {name: np.broadcast_to(values, sheet.shape)[is_shown] for name, values in verdicts.columns.items()}
    ratio, details = verdicts.ratio[is_shown], np.empty(len(days), object)
    for row in np.flatnonzero(ratio > 1):
        details[row] = json.dumps(verdicts.detail(days[row], places[row]))
    return rows | {"value": ratio * rows["threshold"], "detail": details}
