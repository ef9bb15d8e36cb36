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
    fleet: list[History]
    config: FarmConfig = field(default_factory=FarmConfig)
    device: str = "cpu"
    progress: Callable[[str], None] = lambda message: None


@dataclass(frozen=True)
class StudyResult:
    """Tables and plots by short snake_case name, and the notes needed to read them rightly."""

    title: str
    tables: dict[str, pd.DataFrame]
    figures: dict[str, "Figure"] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
