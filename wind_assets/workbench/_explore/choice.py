"""What Explore shows. The whole choice is in the page's address, so that it can be sent as a link."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import HTTPException
from pydantic import BaseModel, BeforeValidator, Field

Step = Literal["10min", "hour", "day"]
STEPS: dict[Step, timedelta] = {"10min": timedelta(minutes=10), "hour": timedelta(hours=1), "day": timedelta(days=1)}
AXES = {"power": "active_power_kw", "wind": "wind_speed_ms"}
_DEFAULT_PERIOD = timedelta(days=30)
_DEFAULT_TURBINES = 8
_POINTS_THAT_DRAW_QUICKLY = 60_000

# A form sends an empty text for a date that is not filled in.
_Day = Annotated[
    Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))] | None, BeforeValidator(lambda day: day or None)
]


class Asked(BaseModel):
    """The query parameters of the page's address."""

    turbine: list[str] = []
    signal: list[str] = []
    start: _Day = None
    end: _Day = None
    against: Literal["time", "power", "wind"] = "time"
    step: Step | Literal["auto"] = "auto"
    values: Literal["clean", "raw"] = "clean"


@dataclass(frozen=True)
class Offer:
    """The turbines and signals that can be chosen, and the end of the data."""

    turbines: Sequence[str]
    scada_signals: Sequence[str]
    measured_signals: Sequence[str]
    data_until: datetime | None


@dataclass(frozen=True)
class Choice:
    """What was asked for, checked against the farm and with the defaults filled in."""

    asked: Asked
    turbines: list[str]
    signals: list[str]
    first_day: date
    last_day: date

    @property
    def start(self) -> datetime:
        return datetime.combine(self.first_day, time())

    @property
    def end(self) -> datetime:
        """The midnight after the last day."""
        return datetime.combine(self.last_day + timedelta(days=1), time())

    @property
    def axis(self) -> str | None:
        """The signal on the horizontal axis. None for time."""
        return AXES.get(self.asked.against)

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.signals, *([self.axis] if self.axis else [])]))

    @property
    def step(self) -> Step:
        if self.asked.step != "auto":
            return self.asked.step
        # A mean over a day would bend a power curve, so a chart against power or wind keeps to 10 minutes.
        return next((step for step in STEPS if self.axis or self.points(step) <= _POINTS_THAT_DRAW_QUICKLY), "day")

    def points(self, step: Step) -> int:
        return (self.end - self.start) // STEPS[step] * len(self.turbines) * len(self.signals)

    def query(self, **changes: object) -> str:
        chosen = {"turbine": self.turbines, "signal": self.signals, "start": self.first_day, "end": self.last_day}
        return urlencode(self.asked.model_dump() | chosen | changes, doseq=True)


def choose(asked: Asked, offer: Offer) -> Choice:
    if offer.data_until is None:
        raise HTTPException(404, "This farm has no SCADA data yet. Put exports into incoming/scada/ and run again.")
    signals = [*offer.scada_signals, *offer.measured_signals]
    for noun, names, known in (("turbine", asked.turbine, offer.turbines), ("signal", asked.signal, signals)):
        if unknown := [name for name in names if name not in known]:
            raise HTTPException(422, f"This farm has no {noun} {unknown[0][:100]!r}. It has: {', '.join(known)}.")
    if (axis := AXES.get(asked.against)) and axis not in offer.scada_signals:
        raise HTTPException(422, f"This farm has no signal {axis}, so nothing can be shown against {asked.against}.")
    newest = (offer.data_until - STEPS["10min"]).date()
    last_day = asked.end or max(newest, asked.start or newest)
    first_day = asked.start or last_day - _DEFAULT_PERIOD
    if first_day > last_day:
        raise HTTPException(422, f"The first day, {first_day}, is after the last day, {last_day}.")
    turbines = list(dict.fromkeys(asked.turbine or offer.turbines[:_DEFAULT_TURBINES]))
    usual = [AXES["power"]] if AXES["power"] in signals else signals[:1]
    return Choice(asked, turbines, list(dict.fromkeys(asked.signal or usual)), first_day, last_day)
