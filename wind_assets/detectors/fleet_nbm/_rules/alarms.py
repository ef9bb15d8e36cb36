"""An alarm that keeps coming back, far more often than it used to on this turbine, and than it does on its peers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._engine.compare import peer_groups
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DAY, DailyScores
from wind_assets.detectors.fleet_nbm._engine.rule import Compared, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._model.days import day_numbers
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.repairs import Repairs
from wind_assets.detectors.fleet_nbm._model.score import ScoredMonth
from wind_assets.detectors.fleet_nbm._table import Rows, Table, stacked, texts
from wind_assets.detectors.warning_kind import Facts, last_work_order
from wind_assets.farm.robust import quantile
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

_WINDOW_DAYS, _EARLIER_WINDOWS = 14, 26
_OCCASION = np.timedelta64(6, "h")
"""An alarm counts at most once in this time, as a turbine that restarts by itself logs one fault many times."""
_USUAL_QUANTILE = 0.75
_LONGEST_QUIET_DAYS = 31
"""In a sparse log most days have no entry. A longer silence is taken for a missing file."""
_PRESENT = "present"
"""The `signal` of a row that only records that the turbine had data that day, so that it counts as a peer."""


@dataclass(frozen=True)
class Alarms(ScoringRule):
    name = "alarms"

    floor: float = 5.5
    """The limit for an alarm that is new, in occasions per 14 days."""
    factor: float = 3.0
    """The limit rises by this much for each expected occasion."""
    least_days: float = 4.5

    def fit(self, fit: Fit) -> Model | None:
        """There is nothing to learn: the usual rates are computed from the log when scoring."""
        return Model({}, {})

    def can_judge(self, learnt: Model, fit: Fit) -> bool:
        return len(fit.reference.history.logged_days) > 0

    def score(self, learnt: Model, month: ScoredMonth) -> Rows:
        history, days = month.history, month.scada.days
        before = _WINDOW_DAYS * (_EARLIER_WINDOWS + 1)
        origin = month.scada.origin - pd.Timedelta(days=before)
        if not len(history.logged_days):
            return {}
        components, names, counts = _occasions(history, origin, before + days)
        totals, alarm_days = np.cumsum(counts, axis=0), np.cumsum(counts > 0, axis=0)
        ends = np.arange(before, before + days) + 1
        starts = np.maximum(ends[:, None] - _WINDOW_DAYS, _after_repairs(history, components, origin, ends))
        recent, recent_days = (sums[ends] - np.take_along_axis(sums, starts, 0) for sums in (totals, alarm_days))
        is_present = np.bincount(month.scada.day[month.scada.is_within], minlength=days) + counts[ends].sum(1) > 0
        day, place = np.nonzero(recent * is_present[:, None])
        rows = {"ts": month.day_ends[day], "signal": names[place], "component": components[place]}
        rows |= {"occasions": recent[day, place], "alarm_days": recent_days[day, place]}
        rows["usual"] = _usual(totals, ends[day], place, day_numbers(history.logged_days.to_numpy(), origin))
        present = month.day_ends[is_present]
        presence = {"ts": present, "signal": texts(_PRESENT, len(present)), "component": texts("other", len(present))}
        return stacked([presence, rows])

    def compare(self, rows: Table, types: np.ndarray) -> list[Compared]:
        (times, day), group = rows.coded("ts"), peer_groups(rows, types)
        fleet, occasions = types * len(times) + day, rows["occasions"]
        peers = np.bincount(fleet, rows.has("signal", _PRESENT))[fleet] - 1
        others = np.bincount(group, occasions)[group] - occasions
        return [Compared(rows.rows, {"peer_occasions": others / np.where(peers > 0, peers, np.nan)})]

    def judge(self, scores: DailyScores) -> Verdicts:
        """One indicator per component, from its first alarm on, which shows the alarm that is nearest its limit."""
        count, alarm_days = np.nan_to_num(scores["occasions"]), np.nan_to_num(scores["alarm_days"])
        peers = scores.of_peers("peer_occasions")
        usual = _as_before_the_run(scores, count >= self.floor / 2)
        expected = np.nan_to_num(np.fmax(usual, peers))
        limit = (self.floor + self.factor * expected) * scores.limits.budget_factor
        ratio = np.minimum(count / limit, np.where(alarm_days > self.least_days, np.inf, alarm_days / self.least_days))
        is_logged = np.isin(scores.times - DAY, scores.logs.logged_days.to_numpy(scores.times.dtype))
        is_shown, has_begun = np.zeros(scores.shape, bool), scores.state.has_happened(count > 0)
        for component in set(scores.components):
            is_candidate = has_begun & (scores.components == component)
            days = np.flatnonzero(is_candidate.any(1) & is_logged)
            is_shown[days, np.where(is_candidate, ratio, -1)[days].argmax(1)] = True

        def detail(day: int, column: int) -> dict[str, Any]:
            rates = {"usual": usual[day, column], "peers": peers[day, column]}
            alarm = _latest_message(scores.logs, scores.signals[column].partition(" ")[2], scores.times[day])
            facts = {"alarm": alarm, "window_days": _WINDOW_DAYS}
            known = {name: round(rate, 1) for name, rate in rates.items() if not np.isnan(rate)}
            return facts | known | {"alarm_days": int(alarm_days[day, column])}

        columns = {
            "name": scores.components + f":{self.name}",
            "signal": texts(None),
            # A quiet log is no evidence that the part is well.
            "component": np.where(ratio > 1, scores.components, texts(None)),
            "threshold": limit,
            "measured": count,
            "expected": expected,
        }
        return Verdicts(np.where(is_shown, ratio, np.nan), columns, detail)

    def sentences(self, facts: Facts) -> list[str | None]:
        if "alarm" not in (detail := facts.detail):  # another method's warning of this kind
            return super().sentences(facts)
        usual, peers = detail.get("usual"), detail.get("peers")
        if usual:
            rates = f"This turbine usually has it at most {usual:g} times in as many days"
        else:
            rates = "This turbine rarely has this alarm" if usual == 0 else "The log is too short to say what is usual"
        if peers is not None:
            rates += f". The other turbines had it {f'{peers:g} times on average' if peers else 'rarely or never'}"
        return [
            f'{facts["turbine_id"]} {facts.part}: the alarm "{detail["alarm"]}" keeps coming back:',
            f"{facts['measured']:.0f} times, on {detail['alarm_days']} of the last {detail['window_days']} days.",
            f"{rates}.",
            last_work_order(facts),
        ]

    def advice(self, facts: Facts) -> str:
        return f"Find the alarm's cause, and do not only reset it. {super().advice(facts)}"

    def latest(self, facts: Facts) -> str:
        times = round(facts["latest_measured"])
        return f"an alarm on this part came {times:,} time{'s' * (times != 1)} in the last 14 days."

    def certainty(self, facts: Facts) -> str:
        if facts["latest_limit_ratio"] > 1:
            return "The alarm log still shows it more often than is usual for this turbine."
        return "The alarm has become rarer. The warning stays open until it has stayed rare for some weeks."


def _occasions(history: History, origin: pd.Timestamp, days: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The component and name of each fault or minor alarm, and its occasions by day. The counts start with a zero row.

    A flood counts when it begins, and again on each further day that it lasts.
    """
    log = Table(history.alarms)
    alarms = log.where(log.has("category", "warning") | log.has("category", "fault"))
    started, began = (
        history.alarms[name].to_numpy("datetime64[us]")[alarms.rows] for name in ("started_at", "episode_started_at")
    )
    moment = np.maximum(np.where(np.isnat(began), started, began), started.astype("datetime64[D]"))
    occasion, per_day = (moment - origin.to_datetime64()) // _OCCASION, DAY // _OCCASION
    is_within = (occasion >= 0) & (occasion < days * per_day)
    alarms, occasion = alarms.where(is_within), occasion[is_within]
    component = _first_known(alarms, ("component",), "other")
    text = _first_known(alarms, ("template", "message", "code"), "(no text)")
    alarm, names = pd.factorize(component + " " + text)
    components, has_come = np.empty(len(names), object), np.zeros(((days + 1) * per_day, len(names)))
    components[alarm], has_come[occasion + per_day, alarm] = component, 1
    return components, np.asarray(names), has_come.reshape(days + 1, per_day, len(names)).sum(1)


def _latest_message(history: History, template: str, until: np.datetime64) -> str:
    """The latest logged message with this template. The template itself has had its numbers removed."""
    log = history.alarms
    alike = log.loc[(log["template"] == template) & (log["started_at"] < until), ["started_at", "message"]].dropna()
    return max(alike.itertuples(index=False))[1] if len(alike) else template


def _first_known(alarms: Table, columns: tuple[str, ...], default: str) -> np.ndarray:
    found = texts(None, len(alarms))
    for name in columns:
        if (is_blank := pd.isna(found)).any():
            found[is_blank] = alarms.where(is_blank).texts(name)
    return np.where(pd.isna(found), texts(default), found)


def _after_repairs(history: History, components: np.ndarray, origin: pd.Timestamp, ends: np.ndarray) -> np.ndarray:
    """For each day's end and alarm, the first day after the latest repair of its component."""
    repairs, first = Repairs.of(history.work_orders), np.zeros((len(ends), len(components)), int)
    for component, day in zip(repairs.components, day_numbers(repairs.moments, origin) + 1, strict=True):
        first = np.where((components == component) & (day <= ends[:, None]), np.maximum(first, day), first)
    return first


def _usual(totals: np.ndarray, ends: np.ndarray, alarms: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """The upper quartile of each alarm's occasions in the earlier 14-day windows. NaN until the log covers one."""
    days, logged = np.arange(len(totals)), np.append(-len(totals), np.sort(logged))
    is_covered = days - logged[np.searchsorted(logged, days, side="right") - 1] <= _LONGEST_QUIET_DAYS
    covered = np.append(0, np.cumsum(is_covered))
    lasts = ends - _WINDOW_DAYS * np.arange(1, _EARLIER_WINDOWS + 1)[:, None]
    is_whole = covered[lasts] - covered[lasts - _WINDOW_DAYS] == _WINDOW_DAYS
    counts = totals[lasts, alarms] - totals[lasts - _WINDOW_DAYS, alarms]
    return quantile(np.where(is_whole, counts, np.nan), _USUAL_QUANTILE)


def _as_before_the_run(scores: DailyScores, is_running: np.ndarray) -> np.ndarray:
    """The usual rate, kept from rising while the alarm keeps coming, so that a fault does not become the normal."""
    usual, goes_on = scores["usual"], np.zeros(scores.shape, bool)
    goes_on[1:] = is_running[1:] & is_running[:-1]

    def step(day: int, before: list[np.ndarray]) -> list[np.ndarray]:
        return [np.where(goes_on[day], np.minimum(before[0], usual[day]), usual[day])]

    return scores.state.day_by_day({"usual": usual}, np.any(goes_on, axis=1), step)[0]


RULE = Alarms()
