"""The control chart: from one turbine's daily residuals to an indicator per day and signal.

Each rule asks that `needed` of the last `days` judged days lie beyond its limit. Counting days, where a mean or
a cumulative sum would add them up, ignores the short, tall bursts that greasing and fan switching cause.
"""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.detectors.fleet_nbm._days import above_sisters, quantile
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.signals import Catalogue

_DAY = np.timedelta64(1, "D")
_UNIT_BUDGET, _BUDGET_EXPONENT = 2.0, 0.4
"""The budget at which the rules' limits apply as written. Measured rates fall with the limit to the power 2.5."""
_HELD_DAYS = 14
_WEATHER_QUANTILE = 0.75
"""Parts under a thermostat hardly follow the weather, so the median part would understate it."""
_SENSOR_DAYS, _SENSOR_LIMIT_HOURS = 7, 2.0


class Rule(NamedTuple):
    """Its limit joins a floor, for what no model of a healthy part gets right, with the signal's own scatter."""

    days: int
    needed: int
    floor_c: float
    sigmas: float


class Design(NamedTuple):
    """The chart's constants. `benchmarks/ablation.py` shows what each is worth."""

    drift: Rule = Rule(days=9, needed=6, floor_c=2.0, sigmas=2.0)
    load: Rule = Rule(days=5, needed=4, floor_c=3.0, sigmas=1.8)
    sisters: Rule = Rule(days=9, needed=6, floor_c=3.0, sigmas=1.8)
    sudden: Rule = Rule(days=2, needed=2, floor_c=8.0, sigmas=4.5)
    lone_floor_c: float = 4.0
    """Without peers, the weather that the model misses stays in the residual."""
    probation_share: float = 0.7
    """Of the limits, after a work order: a part that has just failed is the likeliest to fail next."""
    sister_noise_share: float = 0.7
    """Sisters are compared only where their difference scatters less than this share of a sensor's own residual."""


class _Verdicts(NamedTuple):
    """What a rule makes of each day and signal. NaN where it cannot say."""

    ratio: np.ndarray
    days_beyond: np.ndarray
    first_beyond: np.ndarray
    """The position of the earliest of those days."""


class Chart:
    """One turbine's scores as arrays of days by signals."""

    def __init__(
        self,
        scores: pd.DataFrame,
        work_orders: pd.DataFrame,
        settings: FleetNbmSettings,
        catalogue: Catalogue,
        design: Design,
    ) -> None:
        self.scores, self.settings, self.catalogue, self.design = scores, settings, catalogue, design
        self.day, times = pd.factorize(scores["ts"], sort=True)
        self.column, signals = pd.factorize(scores["signal"], sort=True)
        self.times, self.signals = times.to_numpy(), list(signals)
        self.components = [catalogue[name].component for name in signals]
        self.repairs, self.is_on_probation = self._repair_history(work_orders)

    def indicators(self) -> pd.DataFrame:
        parts = [self._heat(), self._sensors()] if "sensor" in self.settings.rules else [self._heat()]
        return pd.concat(parts, ignore_index=True)

    def _heat(self) -> pd.DataFrame:
        """The rule that is nearest its limit speaks for the day, on the scale of the drift rule's limit."""
        excess, has_peers = self._excess("")
        high_excess, has_high_peers = self._excess("high_")
        views = {
            "drift": (excess, self._wide("noise"), has_peers),
            "load": (high_excess, self._wide("high_noise"), has_high_peers),
            "sisters": self._apart_from_sisters(),
            "sudden": (excess, self._wide("noise"), has_peers),
        }
        verdicts, limits = {}, {}
        for kind, (values, noise, is_compared) in views.items():
            rule = getattr(self.design, kind)
            limits[kind] = self._limit(rule, noise, is_compared)
            verdicts[kind] = self._persisting(
                values / limits[kind] if kind in self.settings.rules else excess * np.nan, rule
            )
        move_together = self._wide("sister_noise") < self.design.sister_noise_share * self._wide("noise")
        verdicts["sisters"].ratio[~move_together] = np.nan
        nearest = np.nan_to_num([verdict.ratio for verdict in verdicts.values()], nan=-np.inf).argmax(0)
        chosen = _Verdicts(*np.choose(nearest, [np.array(verdict) for verdict in verdicts.values()]))
        ratio, kind = np.nan_to_num(chosen.ratio), np.array(list(verdicts))[nearest]
        shows_load = (kind == "load") & (ratio > 1) & ~np.isnan(self._wide("high_measured"))
        evidence = {
            name: np.where(shows_load, self._wide(f"high_{name}"), self._wide(name))
            for name in ("measured", "expected", "peer_residual")
        }
        columns = {"value": ratio * limits["drift"], "threshold": limits["drift"], "kind": kind, **evidence}
        return self._rows(~np.isnan(excess), "", columns | {"detail": self._details(chosen, shows_load)})

    def _details(self, verdicts: _Verdicts, shows_load: np.ndarray) -> np.ndarray:
        """For the days beyond a limit: how long it has lasted, and what the sister sensors did."""
        whole, high = (
            residual - above_sisters(residual, self.signals, self.catalogue)
            for residual in (self._residual(""), self._residual("high_"))
        )
        sisters, dates = np.where(shows_load, high, whole), np.datetime_as_string(self.times - _DAY, "D")
        details = np.full(sisters.shape, None)
        for cell in zip(*np.nonzero(verdicts.ratio > 1), strict=True):
            facts = {"days_beyond": int(verdicts.days_beyond[cell]), "since": dates[int(verdicts.first_beyond[cell])]}
            if not np.isnan(sisters[cell]):
                facts["sister_residual"] = round(float(sisters[cell]), 2)
            details[cell] = json.dumps(facts)
        return details

    def _sensors(self) -> pd.DataFrame:
        """Hours of invalid readings in the last week, from a sensor's first such reading on."""
        invalid = self._wide("invalid_hours")
        total = np.cumsum(np.nan_to_num(invalid), axis=0)
        first = np.searchsorted(self.times, self.times - _SENSOR_DAYS * _DAY, side="right")
        before = np.vstack([np.zeros(total.shape[1]), total])
        hours = total - before[np.maximum(first[:, None], self._run_starts()), np.arange(total.shape[1])]
        details, is_beyond = np.full(hours.shape, None), hours > _SENSOR_LIMIT_HOURS
        details[is_beyond] = [json.dumps({"invalid_hours_in_week": round(own, 1)}) for own in hours[is_beyond]]
        columns = {"value": hours.round(6), "threshold": _SENSOR_LIMIT_HOURS, "kind": "sensor", "detail": details}
        return self._rows(~np.isnan(invalid) & (total > 0), ":sensor", columns)

    def _residual(self, view: str) -> np.ndarray:
        return self._wide(f"{view}measured") - self._wide(f"{view}expected")

    def _excess(self, view: str) -> tuple[np.ndarray, np.ndarray]:
        """Warm peers excuse a residual. Cold peers do not accuse: they may just have been repaired."""
        residual = self._residual(view)
        peers = self._wide(f"{view}peer_residual") if self.settings.use_peers else np.full(residual.shape, np.nan)
        excuse = np.nan_to_num(peers).clip(0)
        if (is_adrift := (self._wide("knows_ambient") == 0) & np.isnan(peers)).any():
            excuse = np.where(is_adrift, np.nan_to_num(self._other_parts(residual)).clip(0), excuse)
        return residual - excuse, ~np.isnan(peers)

    def _other_parts(self, residual: np.ndarray) -> np.ndarray:
        """With neither ambient temperature nor peers, only the turbine's other components show the weather."""
        components = np.array(self.components)
        weather = np.full(residual.shape, np.nan)
        for component in set(self.components):
            if (is_other := components != component).any():
                weather[:, ~is_other] = quantile(residual[:, is_other].T, _WEATHER_QUANTILE)[:, None]
        return weather

    def _apart_from_sisters(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A sister that has cooled must not put the blame on this sensor, so its own residual caps the difference."""
        residual, noise = self._residual(""), self._wide("sister_noise")
        apart = np.minimum(above_sisters(residual, self.signals, self.catalogue), residual)
        return apart, noise, ~np.isnan(apart)

    def _limit(self, rule: Rule, noise: np.ndarray, is_compared: np.ndarray) -> np.ndarray:
        floor = np.where(is_compared, rule.floor_c, max(rule.floor_c, self.design.lone_floor_c))
        strictness = (_UNIT_BUDGET / self.settings.false_warnings_per_turbine_year) ** _BUDGET_EXPONENT
        share = np.where(self.is_on_probation, self.design.probation_share, 1)
        return np.hypot(floor, rule.sigmas * noise) * strictness * share

    def _persisting(self, ratios: np.ndarray, rule: Rule) -> _Verdicts:
        """The ratio that `needed` of the last `days` judged days since the last repair reach.

        It is held over days that the rule cannot judge, as a fault under load hides in a calm spell.
        """
        verdicts = np.full((len(_Verdicts._fields), *ratios.shape), np.nan)
        for column in np.flatnonzero(~np.isnan(ratios).all(0)):
            judged, repairs = np.flatnonzero(~np.isnan(ratios[:, column])), self.repairs[:, column]
            padded = np.pad(judged, (rule.days - 1, 0), constant_values=-1)
            windows = sliding_window_view(padded, rule.days)
            counts = (windows >= 0) & (repairs[windows] == repairs[judged, None])
            counted = np.where(counts, ratios[windows, column], -np.inf)
            reached, is_beyond = np.sort(counted, axis=1)[:, -rule.needed], counted > 1
            first_beyond = windows[np.arange(len(judged)), is_beyond.argmax(1)]
            last = np.searchsorted(judged, np.arange(len(ratios)), side="right") - 1
            is_fresh = (last >= 0) & (self.times - self.times[judged[last]] <= _HELD_DAYS * _DAY)
            is_held = is_fresh & (repairs == repairs[judged[last]]) & np.isfinite(reached[last])
            verdicts[:, is_held, column] = np.array([reached, is_beyond.sum(1), first_beyond])[:, last[is_held]]
        return _Verdicts(*verdicts)

    def _repair_history(self, work_orders: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """A count that changes across each work order on the signal's component, and who is on probation."""
        repairs = np.zeros((len(self.times), len(self.signals)), int)
        is_on_probation = np.zeros(repairs.shape, bool)
        for component, moment in zip(work_orders["component"], work_orders["started_at"].to_numpy(), strict=True):
            is_own = np.array([own == component for own in self.components])
            age = ((self.times - moment) / _DAY)[:, None]
            # The day of the work order holds readings from before it, so it belongs to neither side.
            repairs += is_own * ((age > 0).astype(int) + (age >= 1))
            is_on_probation |= is_own & (age > 0) & (age <= self.settings.probation_days)
        return repairs, is_on_probation

    def _run_starts(self) -> np.ndarray:
        """For each day and signal, the first day since the last repair."""
        has_changed = np.diff(self.repairs, axis=0, prepend=0) != 0
        return np.maximum.accumulate(np.where(has_changed, np.arange(len(self.times))[:, None], 0), axis=0)

    def _wide(self, name: str) -> np.ndarray:
        wide = np.full((len(self.times), len(self.signals)), np.nan)
        wide[self.day, self.column] = self.scores[name].to_numpy(float, na_value=np.nan)
        return wide

    def _rows(self, is_shown: np.ndarray, suffix: str, columns: dict[str, np.ndarray | float | str]) -> pd.DataFrame:
        days, places = np.nonzero(is_shown)
        labels = {
            "name": [name + suffix for name in self.signals],
            "signal": self.signals,
            "component": self.components,
        }
        return pd.DataFrame(
            {
                "ts": self.times[days],
                **{name: pd.array(texts, dtype="str").take(places) for name, texts in labels.items()},
                **{name: np.broadcast_to(values, is_shown.shape)[days, places] for name, values in columns.items()},
            }
        )
