"""The walk-forward rule: each warning is judged against the failures of its own turbine and component.

true     the next failure follows it by 2 to 60 days, and it is that failure's first such warning
repeat   a further such warning of the same failure
late     a failure lies less than 2 days after it, or up to 7 days before it
false    none of these
other    the logbook does not record its component, so it cannot be judged
"""

import random
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import DAY, NEVER, microseconds
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective

MIN_LEAD_DAYS, MAX_LEAD_DAYS, GRACE_DAYS = 2, 60, 7
SHIFTS = 1000
DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Scope:
    """What an evaluation covers.

    Attributes:
        turbines: The turbines.
        components: The components whose failures the work orders record.
        start: The period's first moment, in UTC.
        end: The first moment after it.
    """

    turbines: tuple[str, ...]
    components: frozenset[str]
    start: pd.Timestamp
    end: pd.Timestamp
    judged_years: float | None = None
    """New in 0.3. The turbine-years in which the method judged, where that is known."""

    @property
    def turbine_years(self) -> float:
        """What the rates are divided by: the time that was judged, or else the turbines times the period."""
        if self.judged_years is not None:
            return self.judged_years
        return len(self.turbines) * ((self.end - self.start) / pd.Timedelta(days=DAYS_PER_YEAR))

    def select(self, events: pd.DataFrame, time: str) -> pd.DataFrame:
        """The rows of `events` that are on these turbines and in this period.

        Args:
            events: Rows with `turbine_id`, `component` and a column of times.
            time: The name of that column.

        Returns:
            Those rows, in order of time.
        """
        if events.empty:
            absent = {"turbine_id": "str", "component": "str", time: "datetime64[us]"}
            return events.assign(**{name: pd.Series(dtype=kind) for name, kind in absent.items()})
        inside = events["turbine_id"].isin(self.turbines) & (events[time] >= self.start) & (events[time] < self.end)
        return events[inside].sort_values([time, "turbine_id", "component"], ignore_index=True)

    def failures(self, work_orders: pd.DataFrame) -> pd.DataFrame:
        """The rows of `work_orders` that count as failures: corrective work on these components, in this period.

        Several orders on one part at one moment are one failure.
        """
        orders = self.select(corrective(work_orders), "started_at")
        recorded = orders[orders["component"].isin(self.components)]
        return recorded.drop_duplicates(["turbine_id", "component", "started_at"], ignore_index=True)


@dataclass(frozen=True)
class Judgement:
    """The verdicts on a set of warnings.

    Attributes:
        scope: What was judged.
        failures: The work orders that count as failures.
        verdicts: For each warning: "true", "repeat", "late", "false" or "other".
    """

    scope: Scope
    warnings: pd.DataFrame
    """Those in scope, in order of time."""
    failures: pd.DataFrame
    verdicts: np.ndarray
    failure_of: np.ndarray
    """For each warning, the position of the failure that it anticipated or was late for, or -1."""
    first_warning: np.ndarray
    """For each failure, the position of its true warning, or -1 if it was missed."""
    lead_days: np.ndarray
    """For each failure, how long before it the true warning came, or NaN."""
    by_chance: np.ndarray
    """How many failures were anticipated after each random shift."""

    @classmethod
    def of(cls, warnings: pd.DataFrame, work_orders: pd.DataFrame, scope: Scope) -> Self:
        """Judge warnings against work orders.

        Args:
            warnings: Rows with `turbine_id`, `component` and `raised_at`.
            work_orders: Work orders, with the columns of `farm.logs.WORK_ORDERS`.
            scope: What to judge. All else is left out.
        """
        warnings, failures = scope.select(warnings, "raised_at"), scope.failures(work_orders)
        start, end = microseconds(pd.DatetimeIndex([scope.start, scope.end]))
        raised, failed = microseconds(warnings["raised_at"]) - start, microseconds(failures["started_at"]) - start
        verdicts = np.where(warnings["component"].isin(scope.components), "false", "other").astype(object)
        failure_of, first_warning = np.full(len(warnings), -1), np.full(len(failures), -1)
        by_chance = np.zeros(SHIFTS, dtype=int)

        warned, failing = _by_part(warnings), _by_part(failures)
        turbines = sorted({turbine for turbine, _ in warned})
        shifts = dict(zip(turbines, np.rint(_random_shares(len(turbines)).T * (end - start)), strict=True))
        for part in warned.keys() & failing.keys():
            warned_rows, failed_rows = warned[part], failing[part]
            following, is_timely = _next_failure(raised[warned_rows], failed[failed_rows])
            nearby = np.searchsorted(failed[failed_rows], raised[warned_rows] - GRACE_DAYS * DAY)
            is_late = ~is_timely & (
                np.append(failed[failed_rows], NEVER)[nearby] < raised[warned_rows] + MIN_LEAD_DAYS * DAY
            )
            verdicts[warned_rows[is_late]], failure_of[warned_rows[is_late]] = "late", failed_rows[nearby[is_late]]
            verdicts[warned_rows[is_timely]], failure_of[warned_rows[is_timely]] = (
                "repeat",
                failed_rows[following[is_timely]],
            )
            caught, firsts = np.unique(following[is_timely], return_index=True)
            first_warning[failed_rows[caught]] = warned_rows[is_timely][firsts]
            moved = (raised[warned_rows] + shifts[part[0]].astype(np.int64)[:, None]) % (end - start)
            by_chance += _count_anticipated(moved, failed[failed_rows])

        is_caught = first_warning >= 0
        verdicts[first_warning[is_caught]] = "true"
        lead_days = np.full(len(failures), np.nan)
        lead_days[is_caught] = (failed[is_caught] - raised[first_warning[is_caught]]) / DAY
        return cls(scope, warnings, failures, verdicts, failure_of, first_warning, lead_days, by_chance)

    def figures(self) -> dict[str, Any]:
        """The main figures, unrounded.

        Returns:
            The counts `failures`, `anticipated`, `false`, `late`, `repeat` and `other`. The rates
            `false_per_turbine_year` and `other_per_turbine_year`. `f1`, from 0 to 1. `median_lead_days`, of whole days,
            or None. `anticipated_by_chance`, the mean count when the warnings are shifted at random, and `p_value`, the
            share of shifts that do as well as the real warnings.
        """
        leads = np.floor(self.lead_days[self.first_warning >= 0])
        count = {verdict: int((self.verdicts == verdict).sum()) for verdict in ("false", "late", "repeat", "other")}
        return {
            "failures": len(self.failures),
            "anticipated": len(leads),
            **count,
            "false_per_turbine_year": count["false"] / self.scope.turbine_years,
            "other_per_turbine_year": count["other"] / self.scope.turbine_years,
            "f1": 2 * len(leads) / max(1, len(leads) + len(self.failures) + count["false"]),
            "median_lead_days": float(np.median(leads)) if len(leads) else None,
            "anticipated_by_chance": float(self.by_chance.mean()),
            "p_value": (1 + int((self.by_chance >= len(leads)).sum())) / (1 + SHIFTS),
        }


def score_warnings(
    warnings: pd.DataFrame,
    work_orders: pd.DataFrame,
    turbines: Collection[str],
    start: pd.Timestamp | str,
    end: pd.Timestamp | str,
    components: Collection[str] | None = None,
) -> dict[str, Any]:
    """Judge warnings against work orders.

    The rates are per turbine-year of the whole period. `tables.evaluate` divides by the time that was judged instead.

    Args:
        warnings: Rows with `turbine_id`, `component` and `raised_at`.
        work_orders: Work orders, with the columns of `farm.logs.WORK_ORDERS`.
        turbines: The turbines to judge.
        start: The period's first moment, in UTC.
        end: The first moment after it.
        components: The components to judge. By default, those that the work orders name. A warning on any other
            component counts as `other`.

    Returns:
        The figures that `Judgement.figures` describes.

    Raises:
        WindAssetsError: There is no turbine, or the period is empty.
    """
    judged = recorded_components(work_orders) if components is None else frozenset(components)
    scope = Scope(tuple(sorted(set(turbines))), judged, pd.Timestamp(start), pd.Timestamp(end))
    if scope.turbine_years <= 0:
        raise WindAssetsError(f"There is nothing to judge in {len(scope.turbines)} turbines from {start} to {end}.")
    return Judgement.of(warnings, work_orders, scope).figures()


def recorded_components(work_orders: pd.DataFrame) -> frozenset[str]:
    """The components that the corrective `work_orders` name, without `other`, which no warning could anticipate."""
    return frozenset() if work_orders.empty else frozenset(corrective(work_orders)["component"].dropna()) - {"other"}


def _by_part(events: pd.DataFrame) -> dict[tuple[str, str], np.ndarray]:
    positions: dict[tuple[str, str], list[int]] = {}
    for position, part in enumerate(zip(events["turbine_id"].tolist(), events["component"].tolist(), strict=True)):
        positions.setdefault(part, []).append(position)
    return {part: np.array(places) for part, places in positions.items()}


def _next_failure(raised: np.ndarray, failed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    following = np.searchsorted(failed, raised)
    lead = np.append(failed, NEVER)[following] - raised
    return following, (lead >= MIN_LEAD_DAYS * DAY) & (lead <= MAX_LEAD_DAYS * DAY)


def _count_anticipated(moved: np.ndarray, failed: np.ndarray) -> np.ndarray:
    following, is_timely = _next_failure(moved, failed)
    is_caught = np.zeros((len(moved), len(failed)), dtype=bool)
    is_caught[np.nonzero(is_timely)[0], following[is_timely]] = True
    return is_caught.sum(axis=1)


@lru_cache(maxsize=4)
def _random_shares(turbines: int) -> np.ndarray:
    """Random shifts for each trial and turbine, as shares of the period.

    `random` gives the same in every Python version.
    """
    draw = random.Random(0).random
    return np.array([draw() for _ in range(SHIFTS * turbines)]).reshape(SHIFTS, turbines)
