"""The control chart: runs the rules on one turbine's daily scores, and makes indicators of their verdicts."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._caveats import caveats
from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.drift import Drift
from wind_assets.detectors.fleet_nbm._rules.load import Load
from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule
from wind_assets.detectors.fleet_nbm._rules.sensor import Sensor
from wind_assets.detectors.fleet_nbm._rules.sisters import Sisters
from wind_assets.detectors.fleet_nbm._rules.sudden import Sudden
from wind_assets.detectors.fleet_nbm._rules.trip import Trip
from wind_assets.detectors.fleet_nbm._sheet import Sheet

RULES: Mapping[str, Rule] = {rule.name: rule for rule in (Drift(), Load(), Sisters(), Sudden(), Trip(), Sensor())}


def chart(sheet: Sheet, rules: Mapping[str, Rule]) -> pd.DataFrame:
    verdicts = {name: rule.judge(sheet) for name, rule in rules.items() if name in sheet.settings.rules}
    shared = {name: own for name, own in verdicts.items() if not rules[name].has_own_indicator}
    scale = rules[Drift.name]
    assert isinstance(scale, HeatRule)
    parts = [_rows(sheet, _nearest(sheet, shared, scale.limit(sheet)), "")]
    for name, own in verdicts.items():
        if name not in shared:
            parts.append(_rows(sheet, own._replace(columns={"kind": np.array(name), **own.columns}), f":{name}"))
    return pd.concat([rows for rows in parts if len(rows)] or parts[:1], ignore_index=True)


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
