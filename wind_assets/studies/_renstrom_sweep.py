"""What the thesis's two studies share: many variants of one autoencoder, and plots with a panel per setting."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from wind_assets.detectors.deep_ae.parts import LearningRows
from wind_assets.detectors.deep_ae.settings import DeepAeSettings, scaled_code
from wind_assets.farm.config import FarmConfig
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from wind_assets.detectors.deep_ae.parts import Variant
    from wind_assets.detectors.stacked import Stack

THESIS_CODES = (6, 12, 18, 24, 30, 36)
_NETWORKS_ON_CPU = 6
"""The most networks in one stack on a CPU. A larger stack overflows the cache, and waits for its slowest network."""


def settings_of(config: FarmConfig) -> DeepAeSettings:
    return DeepAeSettings.from_table(config.method.get("deep_ae", {}), "farm.toml [method.deep_ae]")


def learning_rows(history: History, until: pd.Timestamp, config: FarmConfig) -> LearningRows:
    settings = settings_of(config)
    start = until - pd.DateOffset(months=settings.reference_months)
    reference = ReferenceSet.at(history, until, start, config.section("reference", ReferenceSettings))
    return LearningRows.of(reference, settings, config.catalogue)


def code_sizes(signals: int) -> dict[int, int]:
    """Our code size for each of the thesis's."""
    return {code: scaled_code(signals, code) for code in THESIS_CODES}


def trained_stacks(
    variants: Sequence["Variant"], rows: LearningRows, settings: DeepAeSettings, device: str
) -> Iterator[tuple[Sequence["Variant"], "Stack"]]:
    """The variants in trained stacks. Adjacent variants share a stack, so list those of like size together."""
    from wind_assets.detectors.deep_ae.parts import fit_stack

    size = _NETWORKS_ON_CPU if device == "cpu" else len(variants)
    for first in range(0, len(variants), size):
        members = variants[first : first + size]
        yield members, fit_stack(members, rows, settings, device)[0]


def line_panels(points: pd.DataFrame, x: str, y: str, lines: str, panels: str | None = None, **more: Any) -> "Figure":
    import plotly.express as px

    from wind_assets.detectors.turbine_menu import COLOURS

    return px.line(
        points,
        x=x,
        y=y,
        color=lines,
        line_dash=lines,
        facet_col=panels,
        facet_col_wrap=3,
        color_discrete_sequence=COLOURS,
        template="simple_white",
        labels={name: name.replace("_", " ") for name in points.columns},
        render_mode="svg",
        **more,
    )
