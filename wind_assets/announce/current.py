"""Finds the warning that each record of the journal belongs to, among the warnings as they are now."""

from typing import Any

import pandas as pd

from wind_assets.announce._episodes import SeenWarning, episodes_of
from wind_assets.announce.events import Record
from wind_assets.announce.upgrade import old_tracks
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import Lake

WARNING_COLUMNS = (
    "warning_id", "method", "turbine_id", "component", "raised_at", "closed_at", "close_reason", "latest_at",
    "peak_severity", "kind", "signal", "signals", "indicator",
)  # fmt: skip
"""The columns of `warnings` that cases need."""


class UnknownWarningError(WindAssetsError):
    """The farm has no warning with that id."""


class CurrentWarnings:
    def __init__(self, farm: Farm, warnings: pd.DataFrame | None = None) -> None:
        """`warnings` defaults to the lake's."""
        warnings = Lake(farm.lake).read_all("warnings", WARNING_COLUMNS) if warnings is None else warnings
        self._farm, self._old_tracks = farm, old_tracks(farm)
        self._rows = warnings.reindex(columns=list(WARNING_COLUMNS))
        self._places = {warning_id: place for place, warning_id in enumerate(self._rows["warning_id"].tolist())}
        self._columns = {name: self._rows[name].array for name in WARNING_COLUMNS}
        self._episodes: dict[str, dict[str, SeenWarning]] = {}

    def __contains__(self, warning_id: str) -> bool:
        return warning_id in self._places

    def row(self, warning_id: str) -> dict[Any, Any]:
        if warning_id not in self:
            raise UnknownWarningError(
                f"There is no warning {warning_id!r}. List them with "
                f'`wind-assets sql {self._farm.root} "select warning_id, summary from warnings"`.'
            )
        return {name: values[self._places[warning_id]] for name, values in self._columns.items()}

    def peak_severity(self, warning_id: str) -> str | None:
        return self._columns["peak_severity"][self._places[warning_id]] if warning_id in self else None

    def neighbours_of(self, warning: SeenWarning) -> tuple[str, ...]:
        """The ids of the turbine's other warnings."""
        ids = self._rows.loc[self._rows["turbine_id"] == warning.turbine_id, "warning_id"]
        return tuple(other for other in ids if other != warning.warning_id)

    def id_for(self, record: Record) -> str:
        """The id that the record's episode has now. If the episode is gone, the id that it had."""
        then = record.warning
        if then.track is not None and then.warning_id in self:
            return then.warning_id
        heirs = {
            key: episode
            for key, episode in self._episodes_of(then.turbine_id).items()
            if episode.method == then.method and key not in record.neighbours
        }
        # An id from release 0.1.0 may now belong to a warning on another track, which must not inherit the record.
        orphan_id = f"{then.warning_id}-old" if then.warning_id in self else then.warning_id
        return then.find_in(heirs, self._old_tracks) or orphan_id

    def _episodes_of(self, turbine: str) -> dict[str, SeenWarning]:
        if turbine not in self._episodes:
            self._episodes[turbine] = episodes_of(self._rows[self._rows["turbine_id"] == turbine])
        return self._episodes[turbine]
