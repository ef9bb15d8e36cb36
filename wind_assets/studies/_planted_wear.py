"""Plant faults other than a hot component in a farm's real signals and log, and see what they are taken for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.walk_forward import chart_turbine
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.drivers import POWER
from wind_assets.farm.errors import WindAssetsError
from wind_assets.quality.clean import clean
from wind_assets.reference.history import History
from wind_assets.simulator.wear import NEEDED_SIGNALS, WearKind, wear
from wind_assets.studies._planted_trials import Bench, Plant

WITHIN_DAYS = 30
_RUN_UP, _TWIN_MARGIN = pd.Timedelta(days=15), pd.Timedelta(days=7)
_CANDIDATES = 8
"""This many starts are drawn for each trial, as some starts lack the signal or the alarm log."""


class Trial(NamedTuple):
    kind: WearKind | Literal["alarm"]
    size: float
    """The fault's size, as in the simulator's `Wear`. For an alarm, how often it comes in a day."""
    right: str
    """The warning that it should bring, as `_taken_for` words it."""
    signal: str | None = None
    is_gradual: bool = False


TRIALS = {
    "blades catch 3% less": Trial("blade_wear", 0.03, "rotor performance"),
    "blades catch 5% less": Trial("blade_wear", 0.05, "rotor performance"),
    "blades catch 8% less": Trial("blade_wear", 0.08, "rotor performance"),
    "8% lost behind the rotor": Trial("power", 0.08, "rotor performance"),
    "anemometer 5% high": Trial("anemometer", 0.05, "anemometer"),
    "anemometer 5% low": Trial("anemometer", -0.05, "anemometer"),
    "pitch 2° off": Trial("pitch", 2, "pitch performance"),
    "one blade 1.5° off": Trial("blade", 1.5, "pitch performance"),
    "rotor 5% slow": Trial("speed", -0.05, "rotor performance"),
    "vane 8° off": Trial("vane", 8, "yaw performance"),
    "nacelle 15° out of the wind": Trial("yaw", 15, "yaw performance"),
    "a daily alarm": Trial("alarm", 1, "gearbox"),
    "an alarm every third day": Trial("alarm", 1 / 3, "gearbox"),
    "oil pressure falls by 30%": Trial("scale", -0.3, "gearbox", "gearbox_oil_pressure_bar", is_gradual=True),
    "vibration rises by 50%": Trial("scale", 0.5, "gearbox", "gearbox_vibration_mms", is_gradual=True),
    "one bearing gains 3 °C": Trial("drift", 3, "gearbox", "gearbox_bearing_1_temp_c", is_gradual=True),
}


@dataclass(frozen=True, kw_only=True)
class WearPlant(Plant):
    trial: Trial
    config: FarmConfig

    def applied_to(self, history: History) -> History:
        """The history with the fault added, then cleaned again. A loss may then pass for curtailment or ice."""
        history, trial = super().applied_to(history), self.trial
        if trial.kind == "alarm":
            return replace(history, alarms=pd.concat([history.alarms, self._alarms(history)], ignore_index=True))
        scada = history.scada
        raw = scada.loc[self.start - _RUN_UP :]
        signals = {name: raw[name].to_numpy(float, copy=True) for name in history.signals}
        progress = np.asarray((raw.index - self.start) / (self.end - self.start))
        size = trial.size * (progress.clip(0) if trial.is_gradual else progress >= 0)
        rated_kw = history.register.rated_power_kw or history.farm_rated_power_kw or scada[POWER].max()
        wear(signals, trial.kind, size, rated_kw, trial.signal)
        rows = pd.DataFrame({"turbine_id": history.turbine_id, "ts": raw.index, **signals})
        worn = History.from_clean(history.turbine_id, clean(rows, self.config)).scada
        return replace(history, scada=pd.concat([scada[scada.index < self.start], worn.loc[self.start :]]))

    def _alarms(self, history: History) -> pd.DataFrame:
        random = np.random.default_rng(self.start.toordinal())
        days = np.sort(random.uniform(0, self.days, random.poisson(self.trial.size * self.days)))
        times = (self.start + pd.to_timedelta(days, "D")).floor("s").as_unit("us")
        entry = {"turbine_id": history.turbine_id, "component": self.trial.right, "category": "fault"}
        return pd.DataFrame(entry | {"template": "Planted fault", "started_at": times, "episode_started_at": times})


def try_wear(bench: Bench, trials: Mapping[str, int], seed: int) -> Iterator[dict[str, Any]]:
    """Yield up to `trials[fault]` outcomes of each fault. There are none if the farm lacks the signal or the log."""
    untouched: dict[str, pd.DataFrame] = {}
    try:
        starts = bench.draw(max(trials.values()) * _CANDIDATES, 0, WITHIN_DAYS, "step", seed)
    except WindAssetsError:  # too short a history
        return
    for fault, count in trials.items():
        for outcome in _try(bench, TRIALS[fault], starts, count, untouched):
            yield {"fault": fault} | outcome


def _try(
    bench: Bench, trial: Trial, starts: list[Plant], count: int, untouched: dict[str, pd.DataFrame]
) -> Iterator[dict[str, Any]]:
    needed = trial.signal or NEEDED_SIGNALS.get(trial.kind, POWER)
    for drawn in starts:
        history, days = bench.histories[drawn.turbine_id], pd.date_range(drawn.start, periods=WITHIN_DAYS)
        is_logged = trial.kind != "alarm" or days.isin(history.logged_days).mean() > 0.5
        if count and is_logged and needed in history.between(drawn.start, drawn.end).signals:
            count -= 1
            if drawn.turbine_id not in untouched:
                indicators = chart_turbine(bench.detector, list(bench.compared(drawn.turbine_id).values()), history)
                untouched[drawn.turbine_id] = raise_warnings("", indicators, history, bench.config)
            plant = WearPlant(**vars(drawn) | {"signals": {}}, trial=trial, config=bench.config)
            yield _outcome(bench, plant, untouched[drawn.turbine_id])


def _outcome(bench: Bench, plant: WearPlant, turbine_rows: pd.DataFrame) -> dict[str, Any]:
    """Judge one trial. Warnings that the untouched farm also has, then or within a week, are ignored."""
    history = bench.histories[plant.turbine_id]
    anyway = _taken_for(
        turbine_rows[
            (turbine_rows["raised_at"] <= plant.end + _TWIN_MARGIN) & ~(turbine_rows["closed_at"] < plant.start)
        ]
    )
    raised = raise_warnings("", bench.indicators(plant, bench.rescore(plant)), history, bench.config)
    raised = raised[raised["raised_at"] > plant.start]
    new = raised.assign(verdict=_taken_for(raised)).loc[lambda rows: ~rows["verdict"].isin(anyway)]
    right = new[new["verdict"] == plant.trial.right]
    return {
        "turbine_id": plant.turbine_id,
        "start": plant.start,
        "outcome": "caught" if len(right) else "masked" if plant.trial.right in set(anyway) else "missed",
        "days_until_warned": (right["raised_at"].min() - plant.start) / pd.Timedelta(days=1) if len(right) else np.nan,
        "also_taken_for": ", ".join(sorted(set(new["verdict"]) - {plant.trial.right})),
    }


def _taken_for(warnings: pd.DataFrame) -> list[str]:
    def words(kind: str, component: str, signal: str) -> str:
        if kind == "sensor":
            return "anemometer" if signal.startswith("wind_speed") else f"{signal} sensor"
        return f"{component} {kind}" if kind == "performance" else component

    return list(map(words, warnings["kind"], warnings["component"], warnings["signal"]))


def wear_rates(trials: pd.DataFrame) -> pd.DataFrame:
    flagged = trials.assign(caught=trials["outcome"] == "caught", mistaken=trials["also_taken_for"] != "")
    rates = flagged.groupby("fault", sort=False).agg(
        trials=("caught", "size"),
        share_caught=("caught", "mean"),
        median_days_until_warned=("days_until_warned", "median"),
        share_with_another_warning=("mistaken", "mean"),
    )
    return rates.reset_index()
