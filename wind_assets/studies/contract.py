"""What a study takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.reference.history import History

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True)
class StudyInput:
    """What a study's `run` is given.

    Attributes:
        fleet: Each turbine's data, as from `evaluation.fleet.load_fleet`.
        config: The farm's settings.
        device: Where torch trains, such as "cpu" or "cuda".
        progress: Is called with a line of text as each part of the study begins.
    """

    fleet: list[History]
    config: FarmConfig = field(default_factory=FarmConfig)
    device: str = "cpu"
    progress: Callable[[str], None] = lambda message: None


@dataclass(frozen=True)
class StudyResult:
    """What a study's `run` returns. A study for which the farm lacks the data raises `WindAssetsError` instead.

    Attributes:
        title: The study's heading.
        tables: Data frames by a short snake_case name.
        figures: Plotly figures by name.
        notes: What a reader must know to read them correctly.
    """

    title: str
    tables: dict[str, pd.DataFrame]
    figures: dict[str, "Figure"] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
