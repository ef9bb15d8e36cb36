"""Recognising an episode again after late data or an upgrade has moved its start, and with it the warning's id."""

from datetime import datetime, timedelta
from typing import Any, Self

import pandas as pd
from pydantic import BaseModel

from wind_assets.alerting.kinds import kind_named
from wind_assets.detectors.warning_kind import PART, PERFORMANCE, SENSOR

_LARGEST_SHIFT = timedelta(days=7)


def track_of(warning: dict[Any, Any]) -> str:
    """A warning's track. It is computed here, because warnings stored by earlier releases have no column `track`."""
    kind, signal, indicator = (
        str(value) if pd.notna(value := warning.get(name)) else "" for name in ("kind", "signal", "indicator")
    )
    return kind_named(kind).track(signal, indicator)


class SeenWarning(BaseModel):
    """A warning as it was last seen."""

    warning_id: str
    method: str
    turbine_id: str
    component: str
    raised_at: datetime
    seen_until: datetime
    track: str | None = None
    """None in a journal of 0.1.0, where one episode covered a part and its sensors."""

    @classmethod
    def of(cls, warning: dict[Any, Any]) -> Self:
        ends = (warning.get(name) for name in ("closed_at", "latest_at", "raised_at"))
        seen_until = next(end for end in ends if pd.notna(end))
        return cls.model_validate({**warning, "seen_until": seen_until, "track": track_of(warning)})

    def find_in(self, current: dict[str, "SeenWarning"], old_tracks: dict[str, str]) -> str | None:
        """This warning's id now: the same, or else that of the nearest warning on the same turbine and track.

        None if `current` has no such warning. `old_tracks` gives the track of each warning of release 0.1.0, by id.
        """
        track = self.track or old_tracks.get(self.warning_id)
        near = [other for other in current.values() if other.warning_id == self.warning_id or self._meets(other)]
        found = [other for other in near if other.track == track and self._shares_place(other)]
        if not found and self.track is None and track in (None, PART):
            # Release 0.1.0 often reported a sensor's fault as a fault of the part.
            found = [other for other in near if other.component == self.component and other.track != PERFORMANCE]
        return min(found, key=self._distance).warning_id if found else None

    def _meets(self, other: "SeenWarning") -> bool:
        return (
            other.turbine_id == self.turbine_id
            and other.raised_at <= max(self.seen_until, self.raised_at + _LARGEST_SHIFT)
            and other.seen_until >= self.raised_at
        )

    def _shares_place(self, other: "SeenWarning") -> bool:
        """Whether `other` is on the same component.

        For a sensor any component will do, as its track names the signal.
        """
        return other.component == self.component or (other.track or "").startswith(SENSOR)

    def _distance(self, other: "SeenWarning") -> tuple[bool, bool, timedelta, str]:
        shift = abs(other.raised_at - self.raised_at)
        return other.warning_id != self.warning_id, other.method != self.method, shift, other.warning_id


def episodes_of(warnings: pd.DataFrame) -> dict[str, SeenWarning]:
    return {warning["warning_id"]: SeenWarning.of(warning) for warning in warnings.to_dict("records")}
