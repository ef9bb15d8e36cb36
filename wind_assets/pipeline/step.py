"""The shape of a step that is not partitioned."""

from abc import ABC, abstractmethod

from wind_assets.detectors.registry import METHODS
from wind_assets.pipeline.workspace import Workspace

ALL_MODELS = tuple(f"{method}_model" for method in METHODS)
ALL_SCORES = tuple(f"{method}_indicators" for method in METHODS)


class Step(ABC):
    """It knows whether it is stale without reading rows, and may be killed at any point."""

    name: str
    reads: tuple[str, ...] = ()
    """The assets whose rows or footers it opens. They are its lineage, and a test holds them to the truth."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.farm = workspace.farm
        self.lake = workspace.lake

    @abstractmethod
    def is_stale(self) -> bool: ...

    @abstractmethod
    def build(self) -> None: ...

    def update(self) -> bool:
        """Build if stale, and say whether it was."""
        with self.workspace.lock(self.name):
            if was_stale := self.is_stale():
                self.build()
        return was_stale
