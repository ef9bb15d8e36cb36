"""Plant the kind of fault that each published method was made for, and run any method on any of them."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.cpps.detector import Cpps
from wind_assets.detectors.walk_forward import chart_turbine
from wind_assets.detectors.warning_kind import PART
from wind_assets.evaluation.scoring import MIN_LEAD_DAYS
from wind_assets.farm.logs import corrective
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP, month_of
from wind_assets.reference.history import History
from wind_assets.simulator.patterns import RECURS_FROM, PatternKind, course_of
from wind_assets.studies._planted_trials import Bench, Plant, Scores, catch_rates

_DAY = pd.Timedelta(days=1)
LEARNING_DAYS = 120
_TWIN_MARGIN = 7 * _DAY
_DRAWS_PER_TRIAL = 50
_PARTS = ("gearbox", "generator", "generator_bearing", "transformer")


class Pattern(NamedTuple):
    """A kind of planted fault. Each trial draws its component, size and length from these choices."""

    made_for: str
    components: tuple[str, ...]
    size_c: tuple[float, float]
    days: tuple[int, int]


PATTERNS: dict[PatternKind, Pattern] = {
    "erratic": Pattern("cpps", ("generator_bearing",), (4, 8), (90, 150)),
    "hot_with_alarms": Pattern("alarm_hybrid", ("generator",), (10, 20), (42, 70)),
    "recurring_spells": Pattern("lstm_xgb", _PARTS, (10, 20), (130, 170)),
    "lone_signal": Pattern("deep_ae", _PARTS, (8, 16), (30, 50)),
    "spreading_heat": Pattern("mtgcae", _PARTS, (10, 20), (30, 60)),
}


@dataclass(frozen=True, kw_only=True)
class PatternPlant(Plant):
    """A planted fault of one of the `PATTERNS`. `signals` has one component, whose first sensor is most affected."""

    kind: PatternKind
    seed: int

    @property
    def component(self) -> str:
        return next(iter(self.signals))

    @property
    def judged_from(self) -> pd.Timestamp:
        """When warnings begin to count. For recurring spells, that is once the spells come without an alarm."""
        return self.start + round(self.days * RECURS_FROM) * _DAY if self.kind == "recurring_spells" else self.start

    def applied_to(self, history: History) -> History:
        """The history with the fault added. If the fault has alarms, all its days count as covered by the alarm log."""
        course = course_of(self.kind, self.days, self.size_c, self.seed)
        scada = history.scada.iloc[: history.scada.index.searchsorted(self.end)].copy()
        steps = np.asarray((scada.index - self.start) // STEP)
        for place, name in enumerate(self.signals[self.component]):
            scada[name] += np.where(steps >= 0, (course.others_c if place else course.first_c)[steps.clip(0)], 0)
        if not course.alarms:
            return replace(history, scada=scada)
        starts = pd.DatetimeIndex([self.start + alarm.start * STEP for alarm in course.alarms]).as_unit("us")
        ends = pd.DatetimeIndex([self.start + alarm.stop * STEP for alarm in course.alarms]).as_unit("us")
        entries = pd.DataFrame(
            {"turbine_id": history.turbine_id, "component": self.component, "category": course.category}
            | dict.fromkeys(["message", "template"], course.message(self.component)),
            range(len(starts)),
        ).assign(started_at=starts, episode_started_at=starts, ended_at=ends)
        alarms = pd.concat([history.alarms, entries]).sort_values("started_at", kind="stable", ignore_index=True)
        days = pd.date_range(self.start, periods=self.days, unit="us").union(history.logged_days)
        return replace(history, scada=scada, alarms=alarms, logged_days=days)


def draw_patterns(
    fleet: list[History], catalogue: Catalogue, kind: PatternKind, count: int, seed: int
) -> list[PatternPlant]:
    """Draw up to `count` plants. They depend on no method, so all get the same. A larger count only adds plants."""
    pattern, random = PATTERNS[kind], np.random.default_rng([seed, list(PATTERNS).index(kind)])
    plants: list[PatternPlant] = []
    for _ in range(count * _DRAWS_PER_TRIAL):
        history, component = fleet[random.integers(len(fleet))], str(random.choice(pattern.components))
        days, size_c = int(random.integers(*pattern.days, endpoint=True)), round(random.uniform(*pattern.size_c), 1)
        sensors = [name for name in history.signals if catalogue[name].is_temperature]
        sensors = [name for name in sensors if catalogue[name].component == component]
        if history.scada.empty or len(sensors) < (2 if kind in ("lone_signal", "spreading_heat") else 1):
            continue
        first, last = history.scada.index[[0, -1]]
        starts = pd.date_range(first.ceil("D") + LEARNING_DAYS * _DAY, last - days * _DAY)
        if starts.empty:
            continue
        plant = PatternPlant(
            history.turbine_id,
            starts[random.integers(len(starts))],
            days,
            -size_c if kind == "lone_signal" and len(plants) % 2 else size_c,
            "ramp",
            "all" if kind in ("hot_with_alarms", "spreading_heat") else "one",
            {component: tuple(map(str, random.permutation(sensors)))},
            kind=kind,
            seed=int(random.integers(2**32)),
        )
        if _can_show(plant, history):
            plants.append(plant)
            if len(plants) == count:
                break
    return plants


def _can_show(plant: PatternPlant, history: History) -> bool:
    """Whether half of the judged days have readings in production, and no real repair falls within the fault."""
    rows, orders = history.scada.loc[plant.judged_from : plant.end], corrective(history.work_orders)
    is_seen = (rows["operating_state"] == "producing") & rows[plant.signals[plant.component][0]].notna()
    days = pd.DatetimeIndex(rows.index[is_seen]).normalize().nunique()
    repairs = orders.loc[orders["component"] == plant.component, "started_at"]
    return days >= (plant.end - plant.judged_from).days / 2 and not repairs.between(plant.start, plant.end).any()


def rescore_pattern(bench: Bench, plant: PatternPlant) -> Scores:
    if isinstance(detector := bench.detector, Cpps) and plant.component in detector.settings.components:
        # cpps searches each component separately, so the other components can be skipped.
        settings = detector.settings.model_copy(update={"components": (plant.component,)})
        bench = copy(bench)
        bench.detector = Cpps(settings, detector.catalogue, detector.device)
    return bench.rescore(plant)


def untouched_warnings(bench: Bench) -> pd.DataFrame:
    """The warnings of the farm without any plant."""
    return pd.concat(_warnings(bench, bench.compared(turbine), history) for turbine, history in bench.histories.items())


def _warnings(bench: Bench, scores: Scores, history: History) -> pd.DataFrame:
    indicators = chart_turbine(bench.detector, list(scores.values()), history)
    return raise_warnings(bench.detector.name, indicators, history, bench.config)


def judge_pattern(bench: Bench, plant: PatternPlant, rescored: Scores, untouched: pd.DataFrame) -> dict[str, Any]:
    """A warning counts only if, without the plant, none would have been open then or raised within a week.

    A `lone_signal` fault looks just like a bad sensor, so for that kind a warning about the sensor counts too.
    """
    turbine, signal = plant.turbine_id, plant.signals[plant.component][0]

    def about_plant(rows: pd.DataFrame) -> pd.DataFrame:
        is_right = (rows["track"] == PART) | ((rows["track"] == f"sensor:{signal}") & (plant.kind == "lone_signal"))
        return rows[is_right & (rows["turbine_id"] == turbine) & (rows["component"] == plant.component)]

    earlier = {month: rows for month, rows in bench.compared(turbine).items() if month < month_of(plant.judged_from)}
    raised = about_plant(_warnings(bench, earlier | rescored, plant.applied_to(bench.histories[turbine])))
    timely = raised[
        (raised["raised_at"] <= plant.end - MIN_LEAD_DAYS * _DAY) & ~(raised["closed_at"] <= plant.judged_from)
    ]
    anyway = about_plant(untouched)
    new = [
        moment
        for moment in timely.loc[timely["raised_at"] > plant.judged_from, "raised_at"]
        if not ((anyway["raised_at"] - _TWIN_MARGIN <= moment) & ~(anyway["closed_at"] <= moment)).any()
    ]
    return {
        "method": bench.detector.name,
        "fault": plant.kind,
        **{name: getattr(plant, name) for name in ("turbine_id", "component", "start", "days", "size_c")},
        "signal": signal,
        "outcome": "caught" if new else "masked" if len(timely) else "missed",
        "lead_days": (plant.end - min(new)) / _DAY if new else np.nan,
    }


def try_patterns(bench: Bench, plants: list[PatternPlant]) -> Iterator[dict[str, Any]]:
    untouched = untouched_warnings(bench)
    for plant in plants:
        yield judge_pattern(bench, plant, rescore_pattern(bench, plant), untouched)


def pattern_rates(trials: pd.DataFrame) -> pd.DataFrame:
    return catch_rates(trials, ["method", "fault"], sort=False)
