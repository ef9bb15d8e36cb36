"""Compare one month's scores across the turbines."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import quantiles_of_others
from wind_assets.detectors.fleet_nbm._engine.rule import Compared, ScoringRule
from wind_assets.detectors.fleet_nbm._model.score import VIEWS
from wind_assets.detectors.fleet_nbm._table import Table, as_column
from wind_assets.farm.register import infer_types


def compare(scores: pd.DataFrame, rules: Mapping[str, ScoringRule]) -> pd.DataFrame:
    table, parts = Table(scores), []
    types = _turbine_types(table)
    for name, rows in table.groups("rule").items():
        parts += rules[name].compare(rows, types[rows.rows]) if name else [with_peers(rows, types[rows.rows])]
    return changed(scores, parts)


def changed(scores: pd.DataFrame, parts: list[Compared]) -> pd.DataFrame:
    """The rows of `scores` that the parts select, with the parts' columns added or overwritten."""
    kept = scores.take(np.concatenate([np.empty(0, int), *(part.rows for part in parts)])).reset_index(drop=True)
    table, end = Table(kept), 0
    columns: dict[str, np.ndarray] = {}
    for rows, changes in parts:
        end += len(rows)
        for name, values in changes.items():
            if name not in columns:
                columns[name] = table.texts(name) if values.dtype == object else table[name]
            columns[name][end - len(rows) : end] = values
    return kept.assign(**{name: as_column(values) for name, values in columns.items()})


def with_peers(scores: Table, types: np.ndarray) -> Compared:
    """Add what the other turbines of the same type show on each day and signal.

    That is the median and the interquartile range of their residuals, and the upper quartile of their scatter.
    """
    group = peer_groups(scores, types)
    columns = {"peer_noise": quantiles_of_others(scores["noise"], group, [0.75])[0]}
    for view in VIEWS:
        residuals = scores[f"{view}measured"] - scores[f"{view}expected"]
        lower, median, upper = quantiles_of_others(residuals, group, [0.25, 0.5, 0.75])
        columns |= {f"{view}peer_residual": median, f"{view}peer_spread": upper - lower}
    return Compared(scores.rows, columns)


def peer_groups(scores: Table, types: np.ndarray) -> np.ndarray:
    """A group number for each row. Rows of the same day, signal and turbine type share a number.

    A model without ambient temperature leaves the seasons in its residual, so such models form separate groups.
    """
    (days, day), (signals, signal) = scores.coded("ts"), scores.coded("signal")
    return pd.factorize(((2 * types + (scores["knows_ambient"] == 1)) * len(days) + day) * len(signals) + signal)[0]


def _turbine_types(scores: Table) -> np.ndarray:
    """For each row, a number that identifies its turbine's type."""
    names, turbine = scores.coded("turbine_id")
    firsts = np.zeros(len(names), int)
    firsts[turbine[::-1]] = np.arange(len(scores))[::-1]
    register = scores.where(firsts)
    ratings = {name: None if np.isnan(kw) else kw for name, kw in zip(names, register["rated_power_kw"], strict=True)}
    types = infer_types(ratings, dict(zip(names, register.texts("declared_type"), strict=True)))
    return np.unique([types[name] for name in names], return_inverse=True)[1][turbine]
