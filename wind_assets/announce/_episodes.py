"""Recognising an episode again after late data has moved its start, and with it the warning's id."""

from datetime import datetime, timedelta
from typing import Any, Self

import pandas as pd
from pydantic import BaseModel

_LARGEST_SHIFT = timedelta(days=7)


class Episode(BaseModel):
    """A warning as it was last seen."""

    warning_id: str
    method: str
    turbine_id: str
    component: str
    raised_at: datetime
    seen_until: datetime

    @classmethod
    def of(cls, warning: dict[Any, Any]) -> Self:
        ends = (warning.get(name) for name in ("closed_at", "latest_at", "raised_at"))
        return cls.model_validate({**warning, "seen_until": next(end for end in ends if pd.notna(end))})

    @property
    def place(self) -> tuple[str, str]:
        return self.turbine_id, self.component

    def find_in(self, current: dict[str, "Episode"]) -> str | None:
        """Its id among the current warnings: the same, or else that of the nearest on its turbine and component."""
        if self.warning_id in current:
            return self.warning_id
        near = [
            other
            for other in current.values()
            if other.place == self.place
            and other.raised_at <= max(self.seen_until, self.raised_at + _LARGEST_SHIFT)
            and other.seen_until >= self.raised_at
        ]
        return min(near, key=lambda other: abs(other.raised_at - self.raised_at)).warning_id if near else None


def episodes_of(warnings: pd.DataFrame) -> dict[str, Episode]:
    return {warning["warning_id"]: Episode.of(warning) for warning in warnings.to_dict("records")}
