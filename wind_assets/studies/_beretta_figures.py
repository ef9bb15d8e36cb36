"""The paper's Figs. 5 and 6: one turbine's generator against the rest of its farm. This imports Plotly."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.turbine_menu import COLOURS, turbine_menu
from wind_assets.farm.signals import statistic_name

_POWER = "active_power_kw"
_BEARINGS = ["generator_bearing_1_temp_c", "generator_bearing_2_temp_c"]
_STATOR = "generator_stator_1_temp_c"
_POWER_BINS, _DENSITY_BINS = 20, 40
_MOSTLY = 0.9


def generator_figures(producing: Mapping[str, pd.DataFrame]) -> dict[str, go.Figure]:
    """The two plots, from each turbine's producing rows in the order of the menu.

    A plot without its signals is left out.
    """
    spread = statistic_name(_STATOR, "std")
    is_logged = all(spread in rows for rows in producing.values())
    tables = []
    for turbine, rows in producing.items():
        rows = rows.reindex(columns=[_POWER, *_BEARINGS, _STATOR, spread])
        tables.append(
            pd.DataFrame({
                "turbine_id": turbine,
                "power": rows[_POWER],
                "bearing_difference": rows[_BEARINGS[0]] - rows[_BEARINGS[1]],
                "stator_deviation": rows[spread] if is_logged else rows[_STATOR].rolling("1h", min_periods=6).std(),
            })
        )  # fmt: skip
    farm = pd.concat(tables, ignore_index=True)
    labels = {
        "bearing_difference": "generator bearing 1 less bearing 2, °C",
        "stator_deviation": f"stator's standard deviation over {'10 minutes' if is_logged else 'an hour'}, °C",
    }
    known = {name: farm[["turbine_id", "power", name]].dropna().rename(columns={name: "value"}) for name in labels}
    caption = (
        "The chosen turbine against the others. Left: the mean at each power. Right: how common each value "
        "is, as a share of the readings per °C."
    )
    return {name: captioned(_against_farm(rows, labels[name]), caption) for name, rows in known.items() if len(rows)}


def _bin_edges(values: pd.Series) -> np.ndarray:
    """The histogram's bin edges.

    Whole-degree readings get whole-degree bins, since other widths would show false peaks.
    """
    low, high = values.quantile([0.001, 0.999])
    if (values == values.round()).mean() < _MOSTLY and high > low:
        return np.linspace(low, high, _DENSITY_BINS + 1)
    width = max(1, round((high - low) / _DENSITY_BINS))
    return np.arange(np.floor(low) - 0.5, high + width, width)


def _against_farm(rows: pd.DataFrame, label: str) -> go.Figure:
    """The mean against power on the left, and the density on the right."""
    step = max(rows["power"].max(), 1) / _POWER_BINS
    rows = rows.assign(power=(rows["power"] / step).round() * step)
    edges = _bin_edges(rows["value"])
    middles = ((edges[:-1] + edges[1:]) / 2).round(2)
    traces: dict[str, list[go.Scatter]] = {}
    for turbine in rows["turbine_id"].unique():
        is_this_turbine = rows["turbine_id"] == turbine
        for name, side, colour in [
            (turbine, rows[is_this_turbine], COLOURS[5]),
            ("the others", rows[~is_this_turbine], "black"),
        ]:
            if len(side):
                curve, style = side.groupby("power")["value"].mean().round(2), {"name": name, "line": {"color": colour}}
                density = (np.histogram(side["value"], edges)[0] / len(side) / np.diff(edges)).round(4)
                traces.setdefault(turbine, []).extend([
                    go.Scatter(x=curve.index.to_numpy().round(), y=curve, mode="lines", **style),
                    go.Scatter(x=middles, y=density, mode="lines", xaxis="x2", yaxis="y2", showlegend=False, **style),
                ])  # fmt: skip
    return turbine_menu(
        traces,
        xaxis={"domain": [0, 0.45], "title": "active power, kW"},
        yaxis={"title": label},
        xaxis2={"domain": [0.55, 1], "title": label},
        yaxis2={"anchor": "x2", "title": "density"},
    )
