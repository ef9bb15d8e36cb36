"""An alarm that keeps coming back, far more often than it used to on this turbine, and than it does on its peers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._days import day_numbers
from wind_assets.detectors.fleet_nbm._rules.contract import ScoredMonth, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Sheet
from wind_assets.farm._robust import quantile
from wind_assets.farm.logs import corrective
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_WINDOW_DAYS, _EARLIER_WINDOWS = 14, 26
_OCCASION = "6h"
"""An alarm counts once in this time, as a turbine that restarts by itself meets one fault many times."""
_USUAL_QUANTILE = 0.75
_LONGEST_QUIET_DAYS = 31
"""In a sparse log most days have no entry. A longer silence is taken for a missing file."""
_PRESENT = "present"
"""The `signal` of a row that only says that the turbine was there, and so is a peer."""


@dataclass(frozen=True)
class Alarms(ScoringRule):
    name = "alarms"

    floor: float = 5.5
    """Occasions in a fortnight, for an alarm that is new."""
    factor: float = 3.0
    """What each occasion that is usual adds to the limit."""
    least_days: float = 4.5

    def fit(self, fit: "Fit") -> Model | None:
        """The log itself holds all that is needed."""
        return Model({}, {})

    def score(self, own: Model, month: ScoredMonth) -> pd.DataFrame:
        history, days = month.history, len(month.day_ends)
        before = _WINDOW_DAYS * (_EARLIER_WINDOWS + 1)
        origin = month.origin - pd.Timedelta(days=before)
        if not len(history.logged_days):
            return pd.DataFrame()
        present = np.intersect1d(day_numbers(history.scada.index, month.origin), np.arange(days))
        occasions = _occasions(history, origin, before + days)
        if occasions.empty:
            return pd.DataFrame({"ts": month.day_ends[present], "signal": _PRESENT, "component": "other"})
        alarm, names = pd.MultiIndex.from_frame(occasions[["component", "text"]]).factorize(sort=True)
        components, texts = (names.get_level_values(level).to_numpy(object) for level in (0, 1))
        counts = np.zeros((before + days + 1, len(names)))
        np.add.at(counts, (occasions["day"].to_numpy() + 1, alarm), 1)
        totals, alarm_days = np.cumsum(counts, axis=0), np.cumsum(counts > 0, axis=0)
        ends = np.arange(before, before + days) + 1
        starts = np.maximum(ends[:, None] - _WINDOW_DAYS, _after_repairs(history, components, origin, ends))
        recent, recent_days = (sums[ends] - np.take_along_axis(sums, starts, 0) for sums in (totals, alarm_days))
        usual = _usual(totals, ends, day_numbers(history.logged_days, origin))
        present = np.union1d(present, np.flatnonzero(counts[ends].any(1)))
        day, place = np.nonzero(recent * np.isin(np.arange(days), present)[:, None])
        found = {"occasions": recent, "alarm_days": recent_days, "usual": usual}
        rows = {"ts": month.day_ends[day], "signal": components[place] + " " + texts[place]}
        rows |= {"component": components[place], **{name: values[day, place] for name, values in found.items()}}
        presence = {"ts": month.day_ends[present], "signal": _PRESENT, "component": "other"}
        return pd.concat([pd.DataFrame(presence), pd.DataFrame(rows).astype({"signal": "str", "component": "str"})])

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        if "occasions" not in scores:
            return scores
        fleet = [scores["ts"], scores["turbine_type"]]
        peers = (scores["signal"] == _PRESENT).groupby(fleet).transform("sum") - 1
        others = scores["occasions"].groupby([*fleet, scores["signal"]]).transform("sum") - scores["occasions"]
        return scores.assign(peer_occasions=others / peers.where(peers > 0))

    def judge(self, sheet: Sheet) -> Verdicts:
        """One indicator per component, from its first alarm on, for which the alarm nearest its limit speaks."""
        count, alarm_days = np.nan_to_num(sheet["occasions"]), np.nan_to_num(sheet["alarm_days"])
        peers = sheet["peer_occasions"] if sheet.settings.use_peers else np.full(sheet.shape, np.nan)
        usual = _as_before_the_run(sheet["usual"], count >= self.floor / 2)
        expected = np.nan_to_num(np.fmax(usual, peers))
        limit = (self.floor + self.factor * expected) * sheet.strictness
        ratio = np.minimum(count / limit, np.where(alarm_days > self.least_days, np.inf, alarm_days / self.least_days))
        is_logged = np.isin(sheet.times - DAY, sheet.logs.logged_days.to_numpy(sheet.times.dtype))
        is_shown, has_begun = np.zeros(sheet.shape, bool), np.logical_or.accumulate(count > 0)
        for component in set(sheet.components):
            is_own = has_begun & (sheet.components == component)
            days = np.flatnonzero(is_own.any(1) & is_logged)
            is_shown[days, np.where(is_own, ratio, -1)[days].argmax(1)] = True

        def detail(day: int, column: int) -> dict[str, Any]:
            rates = {"usual": usual[day, column], "peers": peers[day, column]}
            facts = {"alarm": sheet.signals[column].partition(" ")[2], "window_days": _WINDOW_DAYS}
            known = {name: round(rate, 1) for name, rate in rates.items() if not np.isnan(rate)}
            return facts | known | {"alarm_days": int(alarm_days[day, column])}

        columns = {
            "name": np.char.add(sheet.components, f":{self.name}"),
            "signal": np.array(None),
            # A quiet log is no evidence that the part is well.
            "component": np.where(ratio > 1, sheet.components, None),  # type: ignore[call-overload]
            "threshold": limit,
            "measured": count,
            "expected": expected,
        }
        return Verdicts(np.where(is_shown, ratio, np.nan), columns, detail)


def _occasions(history: History, origin: pd.Timestamp, days: int) -> pd.DataFrame:
    """The warnings and faults. A flood counts when it begins, and again on each further day that it lasts."""
    alarms = history.alarms[history.alarms["category"].isin(["warning", "fault"])]
    began = alarms["episode_started_at"].fillna(alarms["started_at"])
    moment = began.where(began >= alarms["started_at"].dt.floor("D"), alarms["started_at"].dt.floor("D"))
    text = alarms["template"].fillna(alarms["message"]).fillna(alarms["code"]).fillna("(no text)")
    rows = {"component": alarms["component"].fillna("other"), "text": text, "moment": moment.dt.floor(_OCCASION)}
    occasions = pd.DataFrame(rows | {"day": day_numbers(moment, origin)}).drop_duplicates()
    return occasions[occasions["day"].between(0, days - 1)]


def _after_repairs(history: History, components: np.ndarray, origin: pd.Timestamp, ends: np.ndarray) -> np.ndarray:
    """For each day's end and alarm, the first day after the latest repair of its component."""
    repairs, first = corrective(history.work_orders), np.zeros((len(ends), len(components)), int)
    for component, day in zip(repairs["component"], day_numbers(repairs["started_at"], origin) + 1, strict=True):
        first = np.where((components == component) & (day <= ends[:, None]), np.maximum(first, day), first)
    return first


def _usual(totals: np.ndarray, ends: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """Each alarm's occasions in a busy one of the earlier fortnights. NaN until the log has covered one."""
    days, logged = np.arange(len(totals)), np.append(-len(totals), np.sort(logged))
    is_covered = days - logged[np.searchsorted(logged, days, side="right") - 1] <= _LONGEST_QUIET_DAYS
    covered = np.append(0, np.cumsum(is_covered))
    lasts = ends - _WINDOW_DAYS * np.arange(1, _EARLIER_WINDOWS + 1)[:, None]
    is_whole = covered[lasts] - covered[lasts - _WINDOW_DAYS] == _WINDOW_DAYS
    counts = totals[lasts] - totals[lasts - _WINDOW_DAYS]
    return quantile(np.where(is_whole[..., None], counts, np.nan), _USUAL_QUANTILE)


def _as_before_the_run(usual: np.ndarray, is_running: np.ndarray) -> np.ndarray:
    """While an alarm keeps coming, its usual rate cannot rise: a fault must not become the normal."""
    held = usual.copy()
    for day in np.flatnonzero((is_running[1:] & is_running[:-1]).any(1)) + 1:
        goes_on = is_running[day] & is_running[day - 1]
        held[day, goes_on] = np.minimum(held[day - 1], usual[day])[goes_on]
    return held
