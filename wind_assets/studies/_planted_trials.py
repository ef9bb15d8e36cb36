"""Plant drifts in a farm's real signals, and see whether `fleet_nbm` warns of them in time."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import DAY, Episode, Readings, microseconds
from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.contract import AnyDetector, CannotFit
from wind_assets.detectors.walk_forward import (
    chart_turbine,
    compare_month,
    fit_model,
    is_refit_due,
    models_in_force,
    score_month,
)
from wind_assets.detectors.warning_kind import PART
from wind_assets.evaluation.scoring import MIN_LEAD_DAYS
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import STEP, add_months, month_of, month_range, month_start
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings
from wind_assets.sensors.health import check_turbine, medians_by_month, months_of, with_checks
from wind_assets.sensors.month import FarmMedians
from wind_assets.studies._planted_sensors import TRIAL_DAYS, Trouble, draw_trouble

Shape = Literal["ramp", "step", "exponential", "load", "lagged_load"]
Scores = dict[str, pd.DataFrame]
"""One turbine's scores, by month."""
_LEAST_JUDGED_SHARE = 0.5
_TWIN_MARGIN_DAYS = 7
_MONTHS_CHARTED_BEFORE = 3
_HEAT_LAG = pd.Timedelta(hours=1)
"""The time constant with which the heat of the shape `lagged_load` follows the load."""


@dataclass(frozen=True)
class Plant:
    """Heat added to one turbine, ending in an imagined failure.

    A component's warnings depend only on its own sensors, so one plant can test several components at once.
    """

    turbine_id: str
    start: pd.Timestamp
    days: int
    size_c: float
    shape: Shape
    sensors: Literal["one", "all"]
    signals: Mapping[str, tuple[str, ...]]
    """The heated signals, by component."""
    trouble: Trouble | None = None
    """A sensor fault that is planted at the same time."""

    @property
    def end(self) -> pd.Timestamp:
        return self.start + pd.Timedelta(days=self.days)

    @property
    def judged_from(self) -> pd.Timestamp:
        return self.start

    def applied_to(self, history: History) -> History:
        """The history up to the failure, with the drift in it."""
        scada = history.scada.iloc[: history.scada.index.searchsorted(self.end)].copy()
        progress = np.asarray((scada.index - self.start) / (self.end - self.start)).clip(0)
        power = scada["active_power_kw"]
        load = (power / power.quantile(0.99)).fillna(0).clip(0, 1)
        if self.shape == "lagged_load":
            load = load.ewm(halflife=_HEAT_LAG * np.log(2), times=scada.index).mean()
        growth = {
            "ramp": progress,
            "step": scada.index >= self.start,
            "exponential": np.expm1(3 * progress) / np.expm1(3),
            "load": progress * load.to_numpy(),
            "lagged_load": progress * load.to_numpy(),
        }
        for names in self.signals.values():
            for name in names:
                scada[name] += self.size_c * growth[self.shape]
        return replace(history, scada=scada)


class Bench:
    """A farm scored once as it is. Each plant then repeats only the fits and months that it touches."""

    def __init__(self, detector: AnyDetector, fleet: list[History], config: FarmConfig) -> None:
        self.detector, self.config = detector, config
        self._unchecked = {history.turbine_id: replace(history, sensors=None) for history in fleet}
        farm_medians = medians_by_month(fleet)
        self._checked = {h.turbine_id: check_turbine(h, farm_medians, detector.catalogue) for h in fleet}
        self.histories = {h.turbine_id: with_checks(h, self._checked[h.turbine_id].values()) for h in fleet}
        self._reference = config.section("reference", ReferenceSettings)
        self._warnings = config.section("warnings", WarningSettings)
        self.models = {name: dict(models_in_force(detector, h, self._reference)) for name, h in self.histories.items()}
        self.scores = {
            turbine: {
                month: score_month(detector, model, self.histories[turbine], month) for month, model in models.items()
            }
            for turbine, models in self.models.items()
        }
        self._compared = {
            month: compare_month(detector, self._scores_in(month))
            for month in sorted({month for scores in self.scores.values() for month in scores})
        }
        self._twins: dict[tuple[AnyDetector, str], list[Episode]] = {}
        self._is_judged: dict[str, pd.DataFrame] = {}
        self._untouched_warnings: dict[str, pd.DataFrame] = {}

    def draw(self, count: int, size_c: float, days: int, shape: Shape, seed: int) -> list[Plant]:
        """Draw plants at random starts, taking the turbines in turn. They alternate between one sensor and all."""
        random = np.random.default_rng(seed)
        judged = {turbine: self._judged_days(turbine, days) for turbine in sorted(self.scores)}
        turbines = [turbine for turbine, starts in judged.items() if len(starts)]
        if not turbines:
            raise WindAssetsError(
                f"No turbine has {days} days, half of them with production, after its first model. "
                "A drift needs that long: add data, or set `days` under [planted] in farm.toml."
            )
        turbines = [turbines[place] for place in random.permutation(len(turbines))]
        plants = []
        for number in range(count):
            turbine = turbines[number // 2 % len(turbines)]
            watched = judged[turbine].iloc[random.integers(len(judged[turbine]))]
            start = pd.Timestamp(watched.name)
            signals = self._by_component(turbine, list(watched.index[watched]), start, days)
            if number % 2:
                plants.append(Plant(turbine, start, days, size_c, shape, "all", signals))
            else:
                single = {component: (names[random.integers(len(names))],) for component, names in signals.items()}
                plants.append(Plant(turbine, start, days, size_c, shape, "one", single))
        return plants

    def on_turbines(self, plant: Plant, turbines: Iterable[str]) -> list[Plant]:
        """The same plant on each of those turbines, in the sensors that `draw` could have chosen there."""
        names, plants = [name for names in plant.signals.values() for name in names], []
        for turbine in turbines:
            if plant.start in (judged := self._judged_days(turbine, plant.days)).index:
                watched = [name for name in names if name in judged and judged.at[plant.start, name]]
                signals = self._by_component(turbine, watched, plant.start, plant.days)
                plants.append(replace(plant, turbine_id=turbine, signals=signals))
        return plants

    def has_room_for(self, days: int) -> bool:
        """Whether `draw` can place a plant of that length."""
        return any(len(self._judged_days(turbine, days)) for turbine in self.scores)

    def draw_troubles(self, count: int, labels: Iterable[str], seed: int) -> list[Plant]:
        """Draw up to `count` sensor faults for each of `labels`, at random starts and without added heat."""
        random, plants = np.random.default_rng(seed), []
        if not self.has_room_for(TRIAL_DAYS):
            return []
        for label in labels:
            for plant in self.draw(count, 0, TRIAL_DAYS, "ramp", int(random.integers(2**32))):
                start = plant.start + pd.Timedelta(hours=int(random.integers(24)))
                trouble = draw_trouble(label, self.histories[plant.turbine_id], start, self.detector.catalogue, random)
                plants += [replace(plant, trouble=trouble)] if trouble else []
        return plants

    def planted(self, plant: Plant) -> History:
        """The turbine with the plant in it, and its sensors checked anew from then on."""
        turbine, first = plant.turbine_id, month_of(plant.start)
        history = plant.applied_to(self._unchecked[turbine])
        if plant.trouble:
            history = plant.trouble.applied_to(history, self.config)
        scadas = {name: unchecked.scada for name, unchecked in (self._unchecked | {turbine: history}).items()}
        farm_medians = {
            month: FarmMedians.of(month, scadas.values(), scadas) for month in months_of(history) if month >= first
        }
        done = {month: checked for month, checked in self._checked[turbine].items() if month < first}
        return with_checks(history, check_turbine(history, farm_medians, self.detector.catalogue, done).values())

    def rescore(self, plant: Plant) -> Scores:
        """Score the plant's months again, and compare them with the untouched peers. Due refits include the drift."""
        return self.rescore_together([plant])[0]

    def rescore_together(self, plants: list[Plant]) -> list[Scores]:
        """Like `rescore`, for plants that are on several turbines at once."""
        scores = {plant.turbine_id: self._scores_with(plant) for plant in plants}
        compared: dict[str, Scores] = {turbine: {} for turbine in scores}
        for month in sorted({month for by_month in scores.values() for month in by_month}):
            changed = {turbine: by_month[month] for turbine, by_month in scores.items() if month in by_month}
            for turbine, rows in compare_month(self.detector, self._scores_in(month) | changed).items():
                if turbine in changed:
                    compared[turbine][month] = rows
        return list(compared.values())

    def _scores_with(self, plant: Plant) -> Scores:
        history, models, settings = self.planted(plant), self.models[plant.turbine_id], self.detector.settings
        oldest, first = months_of(history)[0], month_of(plant.judged_from)
        # Refits start at `resumed`. Earlier fits either predate the plant, or are replaced before it is judged.
        resumed = max(add_months(month_of(plant.start), 1), add_months(first, 1 - settings.refit_months))
        model = models.get(add_months(resumed, -1))
        fitted_in, scores = next((month for month, other in models.items() if other is model), None), {}
        for month in month_range(min(first, resumed), month_of(plant.end - STEP)):
            if month >= resumed and is_refit_due(settings, month, fitted_in, oldest, history.work_orders):
                since = month_start(add_months(month, -settings.reference_months))
                with suppress(CannotFit):
                    reference = ReferenceSet.at(history, month_start(month), since, self._reference)
                    model, fitted_in = fit_model(self.detector, reference, model), month
            if model is not None and month >= first:
                scores[month] = score_month(self.detector, model, history, month)
        return scores

    def judge(self, plant: Plant, rescored: Scores, detector: AnyDetector | None = None) -> list[dict[str, Any]]:
        """An outcome per component. `detector` may differ from the bench's in how it charts."""
        detector, turbine = detector or self.detector, plant.turbine_id
        if (detector, turbine) not in self._twins:
            self._twins[detector, turbine] = self._episodes(detector, turbine, self.compared(turbine))
        episodes = self._episodes(detector, turbine, self._around(plant, rescored))
        facts = {name: getattr(plant, name) for name in ("turbine_id", "start", "size_c", "shape", "sensors")}
        return [
            {**facts, "component": component, "signals": ", ".join(names)}
            | _outcome(plant, component, episodes, self._twins[detector, turbine])
            for component, names in plant.signals.items()
        ]

    def judge_trouble(self, plant: Plant, rescored: Scores) -> dict[str, Any]:
        """Whether the bad sensor was named, and which parts were blamed that have no warning otherwise."""
        assert plant.trouble is not None
        history, margin = self.histories[plant.turbine_id], pd.Timedelta(days=_TWIN_MARGIN_DAYS)
        raised = raise_warnings("", self.indicators(plant, rescored), history, self.config)
        if plant.turbine_id not in self._untouched_warnings:
            indicators = chart_turbine(self.detector, list(self.compared(plant.turbine_id).values()), history)
            self._untouched_warnings[plant.turbine_id] = raise_warnings("", indicators, history, self.config)
        untouched = self._untouched_warnings[plant.turbine_id]
        anyway = untouched[(untouched["raised_at"] <= plant.end + margin) & ~(untouched["closed_at"] < plant.start)]
        return {"turbine_id": plant.turbine_id} | plant.trouble.outcome(
            raised[raised["raised_at"] > plant.start], anyway
        )

    def indicators(self, plant: Plant, rescored: Scores) -> pd.DataFrame:
        rows = chart_turbine(
            self.detector, list(self._around(plant, rescored).values()), self.histories[plant.turbine_id]
        )
        return rows[rows["ts"] <= plant.end]

    def _around(self, plant: Plant, rescored: Scores) -> Scores:
        earliest, first = add_months(month_of(plant.start), -_MONTHS_CHARTED_BEFORE), month_of(plant.start)
        return {
            month: rows for month, rows in self.compared(plant.turbine_id).items() if earliest <= month < first
        } | rescored

    def compared(self, turbine: str) -> Scores:
        """A turbine's scores without any plant, set against its peers'."""
        return {month: rows[turbine] for month, rows in self._compared.items() if turbine in rows}

    def _scores_in(self, month: str) -> dict[str, pd.DataFrame]:
        return {turbine: scores[month] for turbine, scores in self.scores.items() if month in scores}

    def _episodes(self, detector: AnyDetector, turbine: str, compared: Scores) -> list[Episode]:
        history = self.histories[turbine]
        indicators = chart_turbine(detector, list(compared.values()), history)
        episodes = Readings.of(indicators, history.work_orders, self._warnings).episodes()
        return [episode for episode in episodes if episode.track == PART]

    def _judged_days(self, turbine: str, days: int) -> pd.DataFrame:
        """For each possible start, which temperatures have a score on enough of the days that follow."""
        if not (compared := self.compared(turbine)):
            return pd.DataFrame()
        if turbine not in self._is_judged:
            measured = pd.concat(rows[["ts", "signal", "measured"]] for rows in compared.values()).dropna()
            heat = measured[[self.detector.catalogue[name].is_temperature for name in measured["signal"]]]
            self._is_judged[turbine] = heat.pivot_table("measured", "ts", "signal").asfreq("D").notna()
        share = self._is_judged[turbine].rolling(days).mean().shift(-days, freq="D")
        enough = share >= _LEAST_JUDGED_SHARE
        return enough[enough.any(axis=1)]

    def _by_component(
        self, turbine: str, signals: list[str], start: pd.Timestamp, days: int
    ) -> dict[str, tuple[str, ...]]:
        """Group signals by component, except those with a real repair in the period, which would end the drift."""
        orders = corrective(self.histories[turbine].work_orders)
        repaired = set(orders.loc[orders["started_at"].between(start, start + pd.Timedelta(days=days)), "component"])
        by_component: dict[str, tuple[str, ...]] = {}
        for name in signals:
            if (component := str(self.detector.catalogue[name].component)) not in repaired:
                by_component[component] = (*by_component.get(component, ()), name)
        return by_component


def _outcome(plant: Plant, component: str, episodes: list[Episode], twins: list[Episode]) -> dict[str, Any]:
    """A warning counts only if, without the plant, none would have been open then or raised within a week."""
    start, end = microseconds(pd.DatetimeIndex([plant.start, plant.end]))
    deadline = end - MIN_LEAD_DAYS * DAY
    timely = [e for e in episodes if e.component == component and e.raised_at <= deadline and e.closed_at > start]
    anyway = [(e.raised_at - _TWIN_MARGIN_DAYS * DAY, e.closed_at) for e in twins if e.component == component]
    for episode in timely:
        if episode.raised_at > start and not any(first <= episode.raised_at < last for first, last in anyway):
            lead_days = (end - episode.raised_at) / DAY
            return {"outcome": "caught", "lead_days": lead_days, "is_open_at_end": bool(episode.closed_at >= end)}
    is_open = any(episode.closed_at >= end for episode in timely)
    return {"outcome": "masked" if timely else "missed", "lead_days": np.nan, "is_open_at_end": is_open}


def catch_rates(trials: pd.DataFrame, by: list[str], sort: bool = True, **more: tuple[str, str]) -> pd.DataFrame:
    """How many trials of each group were caught and masked. `more` are further aggregates, which come first."""
    flagged = trials.assign(caught=trials["outcome"] == "caught", masked=trials["outcome"] == "masked")
    rates = flagged.groupby(by, sort=sort).agg(
        **more,
        trials=("caught", "size"),
        caught=("caught", "sum"),
        masked=("masked", "sum"),
        share_caught=("caught", "mean"),
        median_lead_days=("lead_days", "median"),
    )
    return rates.reset_index()
