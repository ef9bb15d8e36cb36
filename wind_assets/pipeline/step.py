"""The shape of a step that is not partitioned."""

from abc import ABC, abstractmethod

from wind_assets.pipeline.workspace import Workspace


class Step(ABC):
    """It knows whether it is stale without reading rows, and may be killed at any point."""

    name: str
    reads: tuple[str, ...] = ()
    """The steps of its own job that it follows."""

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
