"""Judges the daily curve values against the other turbines, and names the cause of lost power."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._engine.compare import peer_groups
from wind_assets.detectors.fleet_nbm._engine.counting import Count, Window, count_days, count_either_way
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.rule import Compared, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoredMonth
from wind_assets.detectors.fleet_nbm._rules.performance import neighbours, wording
from wind_assets.detectors.fleet_nbm._rules.performance.anemometer import Gap, blame
from wind_assets.detectors.fleet_nbm._rules.performance.curves import (
    BLADES,
    FLOORS,
    IN_PERCENT,
    change,
    free_rows,
    learn_curves,
    score_curves,
)
from wind_assets.detectors.fleet_nbm._table import Rows, Table, stacked, texts
from wind_assets.detectors.warning_kind import PERFORMANCE, SENSOR, Facts
from wind_assets.farm.directions import HEADING, VANE
from wind_assets.farm.drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.reference.outcomes import trusted_readings
from wind_assets.storage.models import Model

_COMPONENTS = {**dict.fromkeys([PITCH, *BLADES], "pitch"), VANE: "yaw", HEADING: "yaw", **dict.fromkeys(WINDS, "other")}
_ROTOR = "rotor"
_CAUSES = (_ROTOR, "pitch", "yaw")
_PEERS_FOR_A_SHARED_GAIN = 3
"""With at least this many peers, a turbine that lacks their median gain in power counts as having lost power.

With fewer, one peer's fault can move the median, so subtracting it may only make a turbine's change smaller.
"""
_POWER_WINDOW = Window(needed=10, days=15)
_CURVE_WINDOW = Window(needed=7, days=9)
"""The other curves scatter less than power, and must warn first, as they name the cause."""
_NORMAL_SHARE = 0.75
_LARGEST_MISALIGNMENT_DEG = 35
"""A larger shift of heading is taken for a reset compass, as a turbine that far out of the wind would hardly run."""
_SLOWING_SHARE = 0.12
"""The anemometer is ruled out if the speed curve has risen by more than this share of the loss in power.

A loss in the drivetrain moves the speed curve by up to a third of the loss. An anemometer's error cannot move it.
"""
_CLEARED_RATIO = 0.5


class _Curves(NamedTuple):
    """By day and signal."""

    apart: np.ndarray
    """The change that the peers do not share."""
    limit: np.ndarray
    normal: np.ndarray
    found: np.ndarray
    """The fields of `Count`."""


@dataclass(frozen=True)
class Performance(ScoringRule):
    name = "performance"
    required_signals = (POWER,)

    sigmas: float = 0.5
    lone_factor: float = 2.0
    """Multiplies the floor of the power limit without peers, as weather effects then stay in the power."""
    gain_factor: float = 1.5
    """Multiplies the limit for an apparent gain in power. An anemometer that reads low does no immediate harm."""
    heading_floor_deg: float = 7.0
    heading_loss_share: float = 0.5
    """A shift of heading warns only if power is lost too, since a compass that has jumped costs no power.

    The loss must reach this share of the power limit, and this share of what the angle would cost (1 - cos²).

    A compass that has jumped costs none.
    """

    def fit(self, fit: Fit) -> Model | None:
        return learn_curves(fit.scada, fit.scales[POWER], fit.guard_start, fit.is_healthy(_ROTOR))

    def can_judge(self, learnt: Model, fit: Fit) -> bool:
        return bool(learnt.arrays)

    def score(self, learnt: Model, month: ScoredMonth) -> Rows:
        rows = free_rows(month.scada, learnt.facts, month.scada.days)
        scores, anemometer = score_curves(learnt, rows), learnt.facts["anemometer"]
        if POWER in scores:
            # Wind and heading are judged against the neighbours, and only on the days on which power is judged.
            blank_unless_judged, is_known = 0 * scores[POWER]["actual"], ~np.isnan(rows.wind)
            total, count = (np.bincount(rows.day[is_known], winds, rows.days) for winds in (rows.wind[is_known], None))
            scores[anemometer] = {"actual": total / count.clip(1) + blank_unless_judged}
            if HEADING in month.scada:
                scores[HEADING] = {"actual": blank_unless_judged}
        parts = []
        for name, columns in scores.items():
            days = np.flatnonzero(~np.isnan(columns["actual"]))
            labels = {"signal": texts(name, len(days)), "component": texts(_COMPONENTS.get(name, _ROTOR), len(days))}
            keys = {
                "ts": month.day_ends[days],
                "knows_ambient": np.full(len(days), learnt.facts["knows_air"]),
                **labels,
            }
            parts.append(keys | {column: values[days] for column, values in columns.items()})
        return stacked([*parts, neighbours.score_spells(month, anemometer)])

    def compare(self, rows: Table, types: np.ndarray) -> list[Compared]:
        is_spell = rows.has("signal", neighbours.SPELL)
        days = rows.where(~is_spell)
        group, (signals, signal) = peer_groups(days, types[~is_spell]), days.coded("signal")
        changes = change(_among(signals, IN_PERCENT)[signal], days["actual"], days["normal"])
        columns = {"peer_change": median_of_others(changes, group), "peers": np.bincount(group)[group] - 1}
        return [*neighbours.pair_up(rows.where(is_spell)), Compared(days.rows, columns)]

    def judge(self, scores: DailyScores) -> Verdicts:
        signals, power = np.array(scores.signals), scores.signals.index(POWER)
        is_in_percent, is_wind = _among(signals, IN_PERCENT), _among(signals, WINDS)
        changes, normal = change(is_in_percent, scores["actual"], scores["normal"]), scores["normal"].copy()
        peers = np.where(scores.settings.use_peers & ~_among(signals, BLADES), scores["peer_change"], np.nan)
        shared = np.nan_to_num(peers)
        peer_offset = shared.clip(np.fmin(changes, 0), np.fmax(changes, 0))
        is_shared_gain = (scores["peers"] >= _PEERS_FOR_A_SHARED_GAIN) & (signals == POWER) & (shared > 0)
        apart = changes - np.where(is_shared_gain, shared, peer_offset)
        floors = np.array([FLOORS.get(name, np.nan) for name in signals])
        floors = np.where(np.isnan(peers) & (signals == POWER), self.lone_factor * floors, floors)
        limit = np.hypot(floors, self.sigmas * np.nan_to_num(scores["noise"])) * scores.limits.budget_factor
        found = np.array(count_either_way(scores, apart / limit, _CURVE_WINDOW))
        is_sure = self._judge_power(scores, _Curves(apart, limit, normal, found))
        components = np.tile(scores.components, (scores.shape[0], 1))
        components[:, power] = _causes(scores, found[0])
        lasted = Count(*found)
        lost_kwh = (scores["short_kwh"] + (changes - apart) / 100 * scores["judged_kwh"])[:, power]

        def detail(day: int, column: int) -> dict[str, Any]:
            days = np.arange(int(lasted.first_beyond[day, column]), day + 1)
            days = days[~np.isnan(apart[days, power if is_wind[column] else column])]
            facts = lasted.detail(scores, day, column) | {"change": _typical(apart[days, column])}
            facts["power_change"] = _typical(apart[days, power])
            facts["steepness"] = _typical(scores["steepness"][days, power])
            facts["lost_kwh"] = round(np.nansum(lost_kwh[days]))
            facts["wind_change"] = _typical(apart[days][:, is_wind].ravel())
            return facts | {"peer_change": _typical(peers[days, column]), "is_sure": bool(is_sure[day])}

        columns = {
            "threshold": limit,
            "measured": np.where(signals == HEADING, apart, scores["actual"]),
            "expected": normal,
            "peer_residual": peers * np.where(is_in_percent, normal / 100, 1),
            "component": components,
            "kind": np.where(is_wind, texts("sensor"), texts(self.name)),
        }
        return Verdicts(np.where(np.isnan(apart), np.nan, lasted.ratio.clip(0)), columns, detail)

    def track(self, signal: str | None, indicator: str) -> str:
        return PERFORMANCE

    def subject(self, facts: Facts) -> str:
        return f"{facts.part} performance"

    def sentences(self, facts: Facts) -> list[str | None]:
        if "change" not in facts.detail:  # another method's warning of this kind
            return super().sentences(facts)
        part = "" if facts["kind"] == SENSOR else f" {facts.part}"
        return [f"{facts['turbine_id']}{part}:", *wording.sentences(facts)]

    def advice(self, facts: Facts) -> str:
        return wording.advice(facts["component"], facts["kind"])

    def latest(self, facts: Facts) -> str:
        """Says only whether the signal still differs, as one day's power scatters too much to be quoted."""
        state = "still differs from normal" if facts["latest_limit_ratio"] > 1 else "is close to normal again"
        return f"{facts.label(facts['latest_signal'] or facts['component'])} {state}."

    def _judge_power(self, scores: DailyScores, curves: _Curves) -> np.ndarray:
        """Fills in the columns of power, and of the two signals that are judged with it: the wind and the heading.

        Returns the days on which it is sure whether the anemometer is to blame.
        """
        apart, limit, normal, found = curves
        power = scores.signals.index(POWER)
        loss, steepness = -apart[:, power], scores["steepness"][:, power]

        def lasts(values: np.ndarray, window: Window = _POWER_WINDOW) -> np.ndarray:
            ratios = np.full(scores.shape, np.nan)
            ratios[:, power] = values / limit[:, power]
            return np.array(count_days(scores, ratios, window))[..., power]

        lost, gained = lasts(loss), lasts(-loss / self.gain_factor)
        either = np.where(gained[0] > lost[0], gained, lost)
        is_normal_day = ~(abs(lasts(loss, _POWER_WINDOW.majority())[0]) > _NORMAL_SHARE) & scores.settings.use_peers
        is_normal_day = scores.state.stored("is_normal_day", is_normal_day) == 1
        wind, weight = neighbours.wind_excess(scores, is_normal_day)
        since = np.where(either[0] > 1, either[2], np.nan)
        has_neighbours = np.any(~np.isnan(scores["wind"]), axis=1) & scores.settings.use_peers
        gap = Gap(loss, wind * steepness, weight, has_neighbours)
        is_misread, is_awaited, is_sure = blame(gap, since, is_normal_day, scores.state)
        for speed in np.flatnonzero(_among(scores.signals, SPEEDS)):
            is_behind = (lost[0] > 1) & (lasts(apart[:, speed])[0] > _SLOWING_SHARE * lost[0])
            is_misread, is_awaited, is_sure = is_misread & ~is_behind, is_awaited & ~is_behind, is_sure | is_behind
        for signal, _, start, end in trusted_readings(scores.logs.outcomes):
            is_open_to_blame = (signal not in WINDS) | (scores.times <= start) | (scores.times > end)
            is_misread, is_awaited = is_misread & is_open_to_blame, is_awaited & is_open_to_blame
        found[..., power] = lost
        found[0, :, power] = np.minimum(lost[0], np.select([is_misread, is_awaited], [_CLEARED_RATIO, 1], np.inf))
        for place in np.flatnonzero(_among(scores.signals, WINDS)):
            apart[:, place] = np.where(np.isnan(scores["actual"][:, place]), np.nan, wind)
            normal[:, place] = scores["actual"][:, place] / (1 + wind / 100)
            limit[:, place] = limit[:, power] / np.fmax(steepness, 1)
            found[..., place] = either
            found[0, ~is_misread, place] = np.minimum(either[0, ~is_misread], _CLEARED_RATIO)
        shift = neighbours.heading_shift(scores, is_normal_day, HEADING in scores.signals)
        for place in np.flatnonzero(_among(scores.signals, [HEADING])):
            apart[:, place] = np.where(np.isnan(scores["actual"][:, place]), np.nan, shift)
            limit[:, place], normal[:, place] = self.heading_floor_deg * scores.limits.budget_factor, 0
            ratios = np.full(scores.shape, np.nan)
            ratios[:, place] = np.where(abs(apart) > _LARGEST_MISALIGNMENT_DEG, 0, apart / limit)[:, place]
            found[..., place] = np.array(count_either_way(scores, ratios, _CURVE_WINDOW))[..., place]
            implied = np.nan_to_num(100 * np.sin(np.radians(shift)) ** 2) / limit[:, power]
            needed = np.maximum(self.heading_loss_share, self.heading_loss_share * implied)
            found[0, :, place] = np.minimum(found[0, :, place], lost[0] / needed)
        return is_sure


def _causes(scores: DailyScores, ratios: np.ndarray) -> np.ndarray:
    """By day, the component for lost power: pitch or yaw if one is beyond its limit, or else the rotor.

    The cause is kept until the power has recovered, which takes longer to show than the recovery of the cause.
    """
    places = np.array([_CAUSES.index(name) if name in _CAUSES else 0 for name in scores.components])
    causes = np.where(places > 0, np.nan_to_num(ratios), 0)
    cause = np.where(causes.max(1) > 1, places[causes.argmax(1)], 0)
    was_not_cleared = np.append(False, ~(ratios[:-1, scores.signals.index(POWER)] <= 1))
    (cause,) = scores.state.day_by_day({"cause": cause}, was_not_cleared & (cause == 0), lambda day, before: before)
    return texts(_CAUSES)[cause.astype(int)]


def _among(signals: Iterable[str], names: Collection[str]) -> np.ndarray:
    return np.array([name in names for name in signals], bool)


def _typical(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)].tolist()
    return round(median(known), 2) if known else None
