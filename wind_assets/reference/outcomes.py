"""What engineers have found on the turbines: the outcomes of cases, as the steps that learn and warn see them."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.logs import repairs
from wind_assets.quality.reasons import Trusted

Outcome = Literal["confirmed", "fixed", "normal", "sensor_is_sound"]
CONFIRMED: Outcome = "confirmed"
FIXED: Outcome = "fixed"
NORMAL: Outcome = "normal"
SENSOR_IS_SOUND: Outcome = "sensor_is_sound"
CLOSING = (FIXED, NORMAL, SENSOR_IS_SOUND)
"""The outcomes that close a warning. Each is also the warning's `close_reason`."""
_TRUSTED_FOR = pd.Timedelta(days=90)


class CaseOutcome(NamedTuple):
    """An outcome in force. It names a component and a time, so that it survives a change of the warning's id."""

    outcome: Outcome
    method: str
    component: str
    track: str
    raised_at: pd.Timestamp
    applies_from: pd.Timestamp
    closed_at: pd.Timestamp | None = None
    """Set if the warning had closed before the outcome was given."""
    signals: tuple[str, ...] = ()
    rule: str = ""
    """The rule that the warning's indicator is named after, if any."""
    offsets: Mapping[str, float] = {}
    """For the outcome `normal`: how far each of the part's signals was from its expected value."""
    findings: Mapping[str, tuple[str, ...]] = {}
    """For the outcome `sensor_is_sound`: what `sensor_health` had found, by signal."""

    @property
    def closes(self) -> bool:
        return self.outcome in CLOSING and self.closed_at is None

    @property
    def holds_open(self) -> bool:
        return self.outcome == CONFIRMED and self.closed_at is None

    @property
    def is_of_sensor(self) -> bool:
        return self.track.startswith("sensor:")

    @property
    def is_of_power_curve(self) -> bool:
        """Whether it is about lost performance, or about an anemometer that the power curve showed to be wrong."""
        return "performance" in (self.track, self.rule)

    @property
    def is_repair(self) -> bool:
        return self.closes and self.outcome == FIXED and not (self.is_of_sensor or self.is_of_power_curve)

    @property
    def first_day(self) -> pd.Timestamp:
        """The first whole day to which the outcome applies. Readings are judged by whole days."""
        return self.applies_from.ceil("D")

    def is_about(self, component: str | np.ndarray, track: str | np.ndarray) -> bool | np.ndarray:
        """Whether the outcome is about this component and track. For a sensor, the track alone decides."""
        return (track == self.track) & ((component == self.component) | self.is_of_sensor)

    def ended_at(self, work_orders: pd.DataFrame, outcomes: Iterable["CaseOutcome"]) -> pd.Timestamp | None:
        """When the fault ended: at the first repair or closing outcome. None while it lasts."""
        if not self.holds_open:
            return self.closed_at or self.applies_from
        orders = repairs(work_orders)
        starts = orders.loc[orders["component"] == self.component, "started_at"]
        # A warning from a user's limit may have stayed open through a repair, so only repairs after the outcome count.
        ends = [*starts[starts >= (self.applies_from if self.rule == "limit" else self.raised_at)]]
        closing = (other for other in outcomes if other.closes and other.is_about(self.component, self.track))
        ends += [other.applies_from for other in closing if other.applies_from >= self.raised_at]
        return min(ends, default=None)


def trusted_readings(outcomes: Iterable[CaseOutcome]) -> list[Trusted]:
    """The findings that `sensor_is_sound` overrules, and for how long."""
    return [
        Trusted(signal, given.findings.get(signal, ()), given.first_day, given.first_day + _TRUSTED_FOR)
        for given in outcomes
        if given.closes and given.outcome == SENSOR_IS_SOUND
        for signal in dict.fromkeys([*given.signals, *given.findings])
    ]


def with_fixes(work_orders: pd.DataFrame, outcomes: Iterable[CaseOutcome]) -> pd.DataFrame:
    """The work orders, and a corrective one for each part that was `fixed`."""
    fixes = [given for given in outcomes if given.is_repair]
    if not fixes:
        return work_orders
    times = np.array([given.applies_from for given in fixes], "datetime64[us]")
    added = {"started_at": times, "ended_at": times, "component": [given.component for given in fixes]}
    orders = pd.concat([work_orders, pd.DataFrame(added).assign(kind="corrective", is_assumed=False)])
    return orders.sort_values("started_at", kind="stable", ignore_index=True)


def without_offsets(scada: pd.DataFrame, outcomes: Iterable[CaseOutcome]) -> pd.DataFrame:
    """Subtract the offsets that `normal` accepted from the readings, so that models fit the new level without a
    refit.
    """
    for given in outcomes:
        for signal in given.offsets.keys() & set(scada.columns):
            scada = scada.assign(**{signal: scada[signal] - given.offsets[signal] * (scada.index >= given.first_day)})
    return scada


def offset_at(outcomes: Iterable[CaseOutcome], signal: str, ends: np.ndarray) -> np.ndarray:
    """The offset that `without_offsets` subtracted from a signal, for each period that ends at one of `ends`."""
    offsets = (given.offsets.get(signal, 0) * (ends > given.first_day.to_datetime64()) for given in outcomes)
    return sum(offsets, np.zeros(np.shape(ends)))


def with_offsets(indicators: pd.DataFrame, outcomes: tuple[CaseOutcome, ...]) -> pd.DataFrame:
    """Adds the offsets back: `measured` is then the true reading, and `expected` the new normal."""
    for signal in {signal for given in outcomes for signal in given.offsets}:
        offset = offset_at(outcomes, signal, indicators["ts"].to_numpy()) * (indicators["signal"] == signal)
        indicators = indicators.assign(**{name: indicators[name] + offset for name in ("measured", "expected")})
    return indicators
