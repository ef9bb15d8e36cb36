"""Which columns of a table hold the turbine, the times, a log's texts, and a long table's tags and values."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from wind_assets.ingest._guessing import field_scores as scores
from wind_assets.ingest._guessing.field_scores import Candidate
from wind_assets.ingest._guessing.sample import Sample
from wind_assets.ingest._guessing.turbines import pattern_in_names
from wind_assets.ingest._refusal import shown

_CLOSE_SCORE = 0.05
_DATE_ALONE = re.compile(r"[^:]{0,12}([ T]00:00(:00)?)?")


class Field(NamedTuple):
    headers: list[str]
    unsure_because: str | None = None


def guess_fields(sample: Sample, kind: str, turbines: Collection[str] = ()) -> dict[str, Field]:
    """Choose the column for each field of a table. `turbines` are names that are known from other files."""
    picker = _Picker(sample)
    picker.take_times("ts" if kind in ("scada", "measurements") else "started_at")
    if kind == "scada":
        picker.take_long_form()
    turbine = partial(scores.turbine, known=turbines, is_log=kind != "scada")
    least = scores.SURE if sample.has_turbine_in_title or pattern_in_names([sample.name], turbines) else 0
    picker.take("turbine_id", lambda column: (score := turbine(column)) * (score >= least))
    if kind == "alarms":
        picker.take("iec_category", scores.iec_category)
        picker.take_all("status", scores.is_status)
        picker.take_together({"component": scores.component, "code": scores.code, "message": scores.text})
        picker.take_as_status_too("iec_category")
    elif kind == "work_orders":
        picker.take_together(
            {
                "description": scores.text,
                "type": scores.order_type,
                "status": scores.progress,
                "component": scores.component,
            }
        )
    return picker.found


class _Picker:
    """Assigns unused columns to fields by their scores. A low score or a tie marks the choice UNSURE."""

    def __init__(self, sample: Sample) -> None:
        self.found: dict[str, Field] = {}
        self._rows, self._all = sample.rows, {header: Candidate(sample, header) for header in sample.rows}
        self._free = list(self._all.values())

    def take(self, field: str, score: Callable[[Candidate], float]) -> None:
        if field not in self.found:
            self.take_together({field: score})

    def take_together(self, fields: dict[str, Callable[[Candidate], float]]) -> None:
        """Assign several fields at once, so that the sum of their scores is highest."""
        free = list(self._free)
        table = np.array([[score(column) for column in free] for score in fields.values()], float)
        # Of columns with equal scores, the first is taken.
        rows, places = linear_sum_assignment(table - 1e-6 * np.arange(len(free)), maximize=True)
        chosen = {row: place for row, place in zip(rows, places, strict=True) if table[row, place] > 0}
        self._free = [column for place, column in enumerate(free) if place not in chosen.values()]
        for row, place in chosen.items():
            best = table[row, place]
            close = np.flatnonzero(table[row] > max(best - _CLOSE_SCORE, 0))
            unsure_because = _could_be([free[other] for other in close if free[other] in self._free])
            unsure_because = unsure_because or (
                None if best >= scores.SURE else "guessed from its values, not from its name"
            )
            self.found[list(fields)[row]] = Field([free[place].header], unsure_because)

    def take_all(self, field: str, test: Callable[[Candidate], bool]) -> None:
        if columns := list(filter(test, self._free)):
            self.found[field] = Field([column.header for column in columns])
            self._free = [column for column in self._free if column not in columns]

    def take_as_status_too(self, field: str) -> None:
        if field in self.found and scores.is_status(self._column(field)):
            self.found["status"] = Field([*self.found.get("status", Field([])).headers, *self.found[field].headers])

    def take_times(self, start: str) -> None:
        self.take(start, scores.start)
        if start != "ts" and start in self.found:
            self.take("ended_at", scores.end)
            if len(others := [column for column in self._free if column.holds_dates]) == 1:
                self.take("ended_at", lambda column: column in others and not column.has("secondary"))
            self._put_in_order(start, "ended_at")
        if start in self.found and (rivals := [one for one in self._free if one.holds_dates and not one.says]):
            self.found[start] = self.found[start]._replace(unsure_because=_could_be(rivals))
        for date, clock in (("ended_at", "end_time_of_day"), (start, "time_of_day")):
            if date in self.found and self._column(date).share(_DATE_ALONE.fullmatch) == 1:
                self.take(clock, partial(_clock_of, self._column(date), list(self._all), date == "ended_at"))
        self._free = [column for column in self._free if not (column.holds_dates or column.holds_clock_times)]

    def take_long_form(self) -> None:
        free, has_few_numbers = list(self._free), sum(column.is_numeric for column in self._free) <= 2
        self.take("value", lambda column: scores.value(column) * (has_few_numbers or column.has("value")))
        if "value" in self.found:
            self.take("tag", scores.tag)
        if "tag" in self.found:
            self.take("unit", scores.unit)
            self.take("quality", scores.quality)
        elif "value" in self.found and not self._column("value").has("value"):
            del self.found["value"]
            self._free = free

    def _put_in_order(self, start: str, end: str) -> None:
        """Swap start and end if most rows would end before they start.

        This happens in a list of stops, where "stop" begins the entry and "start" ends it.
        """
        if end in self.found:
            both = self._rows[[self._column(start).header, self._column(end).header]]
            both = both[(both != "").all(axis="columns")].head(50)
            first, second = (scores.as_times(list(both[name])) for name in both)
            if first is None or second is None:
                return
            if (second < first).sum() > max((second > first).sum(), 0.5 * len(both)):
                self.found[start], self.found[end] = self.found[end], self.found[start]

    def _column(self, field: str) -> Candidate:
        return self._all[self.found[field].headers[0]]


def _clock_of(date: Candidate, headers: list[str], is_end: bool, column: Candidate) -> float:
    """Score `column` as the time of day for `date`. It must follow `date`, or be named for the same start or end."""
    is_next = headers.index(column.header) == headers.index(date.header) + 1
    return (time_score := scores.time_of_day(column)) and (is_next or column.is_end == is_end) * (time_score + is_next)


def _could_be(columns: list[Candidate]) -> str | None:
    return f"could also be {' or '.join(shown(column.header) for column in columns[:3])}" if columns else None
