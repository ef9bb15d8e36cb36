"""The fitted autoencoders as plain arrays, and their verdict on each row."""

from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid._inputs import Inputs, scale
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.storage.models import Model


def fit_autoencoders(inputs: list[Inputs], settings: AlarmHybridSettings, device: str) -> Model:
    """Train every layout, and keep for each component the one that reconstructs held-out rows best."""
    from wind_assets.detectors.alarm_hybrid._network import train_autoencoders

    grid = {_layout_name(layout): train_autoencoders(inputs, layout, settings, device) for layout in settings.layouts}
    components: dict[str, Any] = {}
    arrays = {}
    for position, part in enumerate(inputs):
        held_out = {name: members[position].validation_error for name, (members, _) in grid.items()}
        best = min(held_out, key=held_out.__getitem__)
        layers = grid[best][0][position].layers
        table, judged = part.scaled, part.part_signals if settings.network == "regression" else list(part.rows.columns)
        errors = _errors(table, reconstruct(layers, table), part.rows.columns.isin(judged))
        limit = errors.mean() + settings.anomaly_sigmas * errors.std()
        components[part.component] = {
            "signals": list(part.rows.columns),
            "own_signals": part.part_signals,
            "judged_signals": judged,
            "layout": best,
            "layers": len(layers),
            "validation_errors": held_out,
            "error_limit": float(limit),
            "usual_share": float((errors > limit).mean()),
        }
        arrays[f"{part.component}.ranges"] = part.ranges
        arrays |= {f"{part.component}.layer_{depth}": layer for depth, layer in enumerate(layers)}
    facts = {"components": components, "loss_curves": {name: curves for name, (_, curves) in grid.items()}}
    return Model(facts, arrays, reference=[line for part in inputs for line in part.tally])


def judge_rows(model: Model, component: str, rows: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Whether each row is anomalous, and its reconstruction in the signals' units."""
    facts, ranges = model.facts["components"][component], model.arrays[f"{component}.ranges"]
    scaled = scale(rows, ranges)
    rebuilt = reconstruct([model.arrays[f"{component}.layer_{depth}"] for depth in range(facts["layers"])], scaled)
    is_judged = rows.columns.isin(facts.get("judged_signals", facts["signals"]))
    is_anomalous = pd.Series(_errors(scaled, rebuilt, is_judged) > facts["error_limit"], rows.index)
    return is_anomalous, pd.DataFrame(ranges[0] + rebuilt * (ranges[1] - ranges[0]), rows.index, rows.columns)


def reconstruct(layers: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    for depth, layer in enumerate(layers):
        values = (np.maximum(values, 0) if depth else values) @ layer[:-1] + layer[-1]
    return values


def _errors(scaled: np.ndarray, rebuilt: np.ndarray, is_judged: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(scaled - rebuilt)[:, is_judged].mean(axis=1))


def _layout_name(layout: tuple[int, ...]) -> str:
    return "-".join(map(str, [*layout, *layout[-2::-1]]))
