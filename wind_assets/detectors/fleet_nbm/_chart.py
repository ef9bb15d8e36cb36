"""The control chart: runs the rules on one turbine's daily scores, and makes indicators of their verdicts."""

import json
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._caveats import caveats
from wind_assets.detectors.fleet_nbm._rules.contract import Rule, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.drift import Drift
from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule
from wind_assets.detectors.fleet_nbm._sheet import Sheet


def chart(scores: pd.DataFrame, sheet_of: Callable[[pd.DataFrame], Sheet], rules: Mapping[str, Rule]) -> pd.DataFrame:
    """`rules` are those that are switched on."""
    parts = []
    for owner, rows in by_rule(scores).items():
        if not owner:
            parts += _of_temperatures(sheet_of(rows), rules)
        elif owner in rules:
            sheet = sheet_of(rows)
            parts.append(_own_rows(sheet, owner, rules[owner].judge(sheet)))
    return pd.concat([rows for rows in parts if len(rows)] or [pd.DataFrame()], ignore_index=True)


def by_rule(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each scoring rule by its name, and those of the temperature model under ""."""
    owners = scores["rule"].fillna("") if "rule" in scores else pd.Series("", scores.index)
    return {str(owner): rows for owner, rows in scores.groupby(owners)}


def _of_temperatures(sheet: Sheet, rules: Mapping[str, Rule]) -> list[pd.DataFrame]:
    verdicts = {name: rule.judge(sheet) for name, rule in rules.items() if not isinstance(rule, ScoringRule)}
    shared = {name: own for name, own in verdicts.items() if not rules[name].has_own_indicator}
    scale = rules.get(Drift.name, Drift())
    assert isinstance(scale, HeatRule)
    own = (_own_rows(sheet, name, own) for name, own in verdicts.items() if name not in shared)
    return [_rows(sheet, _nearest(sheet, shared, scale.limit(sheet)), ""), *own]


def _own_rows(sheet: Sheet, rule: str, verdicts: Verdicts) -> pd.DataFrame:
    return _rows(sheet, verdicts._replace(columns={"kind": np.array(rule), **verdicts.columns}), f":{rule}")


def _nearest(sheet: Sheet, verdicts: dict[str, Verdicts], limit: np.ndarray) -> Verdicts:
    """The rule that is nearest its limit speaks for the day, on the scale of the drift rule's limit."""
    plain = {name: sheet[name] for name in ("measured", "expected", "peer_residual")} | {"load_share": sheet.load}
    silent = Verdicts(np.full(sheet.shape, np.nan), plain, lambda day, column: {})
    kinds, choices = [Drift.name, *verdicts], [silent, *verdicts.values()]
    nearest = np.nan_to_num([choice.ratio for choice in choices], nan=-np.inf).argmax(0)
    columns = {
        name: np.choose(nearest, [choice.columns.get(name, plain[name]) for choice in choices]) for name in plain
    }
    ratio = np.nan_to_num(np.choose(nearest, [choice.ratio for choice in choices]))
    return Verdicts(
        np.where(np.isnan(sheet["measured"]), np.nan, ratio),
        columns | {"threshold": limit, "kind": np.array(kinds)[nearest], "caveat": caveats(sheet, limit)},
        lambda day, column: choices[nearest[day, column]].detail(day, column),
    )


def _rows(sheet: Sheet, verdicts: Verdicts, suffix: str) -> pd.DataFrame:
    """Where the rule has a verdict, or says why it has none."""
    is_shown = ~np.isnan(verdicts.ratio) | (verdicts.columns.get("caveat") == "unlearnt")
    days, places = np.nonzero(is_shown)
    labels = {"name": [name + suffix for name in sheet.signals], "signal": sheet.signals, "component": sheet.components}
    rows = {
        "ts": sheet.times[days],
        **{name: pd.array(texts, dtype="str").take(places) for name, texts in labels.items()},
    }
    rows |= {name: np.broadcast_to(values, sheet.shape)[days, places] for name, values in verdicts.columns.items()}
    ratio, details = verdicts.ratio[days, places], np.full(len(days), None)
    for row in np.flatnonzero(ratio > 1):
        details[row] = json.dumps(verdicts.detail(days[row], places[row]))
    return pd.DataFrame(rows | {"value": ratio * rows["threshold"], "detail": details})
