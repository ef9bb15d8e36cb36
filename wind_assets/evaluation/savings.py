"""What warnings are worth, by the rule of EDP's open challenge and the farm's own costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.evaluation.scoring import MAX_LEAD_DAYS, Judgement
from wind_assets.farm.components import Component
from wind_assets.farm.config import Costs


def failure_savings(judgement: Judgement, costs: Mapping[Component, Costs]) -> np.ndarray:
    """Euros per failure: a share of replacement less repair if anticipated, else minus the replacement."""
    replacement, repair = (_price(judgement.failures, costs, item) for item in ("replacement", "repair"))
    saved = (replacement - repair) * np.floor(judgement.lead_days) / MAX_LEAD_DAYS
    return np.where(judgement.first_warning >= 0, saved, -replacement)


def total_savings(judgement: Judgement, costs: Mapping[Component, Costs]) -> dict[str, Any]:
    """The sums over the components that have costs, and a note of those that have none."""
    unpriced = sorted(judgement.scope.components - costs.keys())
    if len(unpriced) == len(judgement.scope.components):
        return {"note": "No savings: farm.toml has no [costs.<component>] for the judged components."}
    per_failure, is_caught = failure_savings(judgement, costs), judgement.first_warning >= 0
    saved, missed = np.nansum(per_failure[is_caught]), np.nansum(-per_failure[~is_caught])
    wasted = np.nansum(_price(judgement.warnings, costs, "inspection")[judgement.verdicts == "false"])
    return {
        "savings_eur": saved - missed - wasted,
        "true_savings_eur": saved,
        "missed_cost_eur": missed,
        "false_cost_eur": wasted,
        "savings_without_warnings_eur": np.nansum(-_price(judgement.failures, costs, "replacement")),
        "note": f"The savings leave out {', '.join(unpriced)}: farm.toml has no costs for that." if unpriced else None,
    }


def _price(events: pd.DataFrame, costs: Mapping[Component, Costs], item: str) -> np.ndarray:
    return np.array([getattr(costs[name], item) if name in costs else np.nan for name in events["component"]], float)
