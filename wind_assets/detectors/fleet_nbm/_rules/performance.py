"""A turbine that gives less power than its wind should, or whose pitch, speed or yaw has left its curve."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._compare import peer_groups
from wind_assets.detectors.fleet_nbm._rules import performance_neighbours as neighbours
from wind_assets.detectors.fleet_nbm._rules.contract import Compared, ScoredMonth, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.performance_blame import Gap, blame
from wind_assets.detectors.fleet_nbm._rules.performance_curves import (
    BLADES,
    FLOORS,
    HEADING,
    IN_PERCENT,
    VANE,
    change,
    free_rows,
    learn_curves,
    score_curves,
)
from wind_assets.detectors.fleet_nbm._rules.persistence import Persistence, lasting, persisting
from wind_assets.detectors.fleet_nbm._sheet import Sheet
from wind_assets.detectors.fleet_nbm._table import Rows, Table, stacked, texts
from wind_assets.farm._drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_COMPONENTS = {**dict.fromkeys([PITCH, *BLADES], "pitch"), VANE: "yaw", HEADING: "yaw", **dict.fromkeys(WINDS, "other")}
_ROTOR = "rotor"
_CAUSES = (_ROTOR, "pitch", "yaw")
_PEERS_THAT_ACCUSE = 3
"""Of lost power, by giving more than usual. Otherwise peers only excuse: their own troubles move their median."""
_NORMAL_SHARE = 0.75
_LARGEST_MISALIGNMENT_DEG = 35
"""A turbine that far out of the wind would hardly run: its north has been set anew."""
_SLOWING_SHARE = 0.12
"""Power lost behind the rotor moves the speed curve by up to a third as much. No anemometer can do that."""
_CLEARED_RATIO = 0.5


class _Curves(NamedTuple):
    """By day and signal."""

    apart: np.ndarray
    """The change that the peers do not share."""
    limit: np.ndarray
    normal: np.ndarray
    found: np.ndarray
    """The fields of `Persistence`."""


@dataclass(frozen=True)
class Performance(ScoringRule):
    name = "performance"
    always = (POWER,)

    days: int = 15
    needed: int = 10
    """For power. The other curves scatter less, and must speak first, as they name the cause."""
    curve_days: int = 9
    curve_needed: int = 7
    sigmas: float = 0.5
    lone_factor: float = 2.0
    """Without peers, the weather that the curve misses stays in the power."""
    gain_factor: float = 1.5
    """An anemometer that reads low harms nothing at once, so the power that it feigns has a wider limit."""
    heading_floor_deg: float = 7.0
    heading_loss_share: float = 0.5
    """Of its limit, the power that must be lost too. A compass that has slipped costs none."""

    def fit(self, fit: "Fit") -> Model | None:
        return learn_curves(fit.scada, fit.scales[POWER], fit.guard_start, fit.is_healthy(_ROTOR))

    def score(self, own: Model, month: ScoredMonth) -> Rows:
        rows = free_rows(month.scada, own.facts, month.scada.days)
        scores, anemometer = score_curves(own, rows), own.facts["anemometer"]
        if POWER in scores:
            # These two are judged by the neighbours, on the days on which power is.
            blank_unless_judged, is_known = 0 * scores[POWER]["actual"], ~np.isnan(rows.wind)
            total, count = (np.bincount(rows.day[is_known], own, rows.days) for own in (rows.wind[is_known], None))
            scores[anemometer] = {"actual": total / count.clip(1) + blank_unless_judged}
            if HEADING in month.scada:
                scores[HEADING] = {"actual": blank_unless_judged}
        parts = []
        for name, columns in scores.items():
            days = np.flatnonzero(~np.isnan(columns["actual"]))
            labels = {"signal": texts(name, len(days)), "component": texts(_COMPONENTS.get(name, _ROTOR), len(days))}
            keys = {"ts": month.day_ends[days], "knows_ambient": np.full(len(days), own.facts["knows_air"]), **labels}
            parts.append(keys | {column: values[days] for column, values in columns.items()})
        return stacked([*parts, neighbours.score_spells(month, anemometer)])

    def compare(self, scores: Table, types: np.ndarray) -> list[Compared]:
        is_spell = scores.has("signal", neighbours.SPELL)
        days = scores.where(~is_spell)
        group, (signals, signal) = peer_groups(days, types[~is_spell]), days.coded("signal")
        changes = change(_among(signals, IN_PERCENT)[signal], days["actual"], days["normal"])
        columns = {"peer_change": median_of_others(changes, group), "peers": np.bincount(group)[group] - 1}
        return [*neighbours.pair_up(scores.where(is_spell)), Compared(days.rows, columns)]

    def judge(self, sheet: Sheet) -> Verdicts:
        signals, power = np.array(sheet.signals), sheet.signals.index(POWER)
        is_in_percent, is_wind = _among(signals, IN_PERCENT), _among(signals, WINDS)
        own, normal = change(is_in_percent, sheet["actual"], sheet["normal"]), sheet["normal"].copy()
        peers = np.where(sheet.settings.use_peers & ~_among(signals, BLADES), sheet["peer_change"], np.nan)
        shared = np.nan_to_num(peers)
        excused = shared.clip(np.fmin(own, 0), np.fmax(own, 0))
        may_accuse = (sheet["peers"] >= _PEERS_THAT_ACCUSE) & (signals == POWER) & (shared > 0)
        apart = own - np.where(may_accuse, shared, excused)
        floors = np.array([FLOORS.get(name, np.nan) for name in signals])
        floors = np.where(np.isnan(peers) & (signals == POWER), self.lone_factor * floors, floors)
        limit = np.hypot(floors, self.sigmas * np.nan_to_num(sheet["noise"])) * sheet.strictness
        found = _either_way(sheet, apart / limit, self.curve_days, self.curve_needed)
        is_sure = self._judge_power(sheet, _Curves(apart, limit, normal, found))
        components = np.tile(sheet.components, (sheet.shape[0], 1))
        components[:, power] = _causes(sheet, found[0])
        lasted = Persistence(*found)
        lost_kwh = (sheet["short_kwh"] + (own - apart) / 100 * sheet["judged_kwh"])[:, power]

        def detail(day: int, column: int) -> dict[str, Any]:
            days = np.arange(int(lasted.first_beyond[day, column]), day + 1)
            days = days[~np.isnan(apart[days, power if is_wind[column] else column])]
            facts = lasting(sheet, lasted, day, column) | {"change": _typical(apart[days, column])}
            facts["power_change"] = _typical(apart[days, power])
            facts["steepness"] = _typical(sheet["steepness"][days, power])
            facts["lost_kwh"] = round(np.nansum(lost_kwh[days]))
            facts["wind_change"] = _typical(apart[days][:, is_wind].ravel())
            return facts | {"peer_change": _typical(peers[days, column]), "is_sure": bool(is_sure[day])}

        columns = {
            "threshold": limit,
            "measured": np.where(signals == HEADING, apart, sheet["actual"]),
            "expected": normal,
            "peer_residual": peers * np.where(is_in_percent, normal / 100, 1),
            "component": components,
            "kind": np.where(is_wind, texts("sensor"), texts(self.name)),
        }
        return Verdicts(np.where(np.isnan(apart), np.nan, lasted.ratio.clip(0)), columns, detail)

    def _judge_power(self, sheet: Sheet, curves: _Curves) -> np.ndarray:
        """Fills in the columns of power, and of the two signals that need its word: the wind and the heading.

        Returns the days on which it is sure whether the anemometer is to blame.
        """
        apart, limit, normal, found = curves
        power, half = sheet.signals.index(POWER), self.days // 2 + 1
        loss, steepness = -apart[:, power], sheet["steepness"][:, power]

        def lasts(values: np.ndarray, needed: int) -> np.ndarray:
            ratios = np.full(sheet.shape, np.nan)
            ratios[:, power] = values / limit[:, power]
            return np.array(persisting(sheet, ratios, self.days, needed))[..., power]

        lost, gained = lasts(loss, self.needed), lasts(-loss / self.gain_factor, self.needed)
        either = np.where(gained[0] > lost[0], gained, lost)
        is_normal_day = ~(abs(lasts(loss, half)[0]) > _NORMAL_SHARE) & sheet.settings.use_peers
        is_normal_day = sheet.memory.recall("is_normal_day", is_normal_day) == 1
        wind, weight = neighbours.wind_excess(sheet, is_normal_day)
        since = np.where(either[0] > 1, either[2], np.nan)
        has_neighbours = np.any(~np.isnan(sheet["wind"]), axis=1) & sheet.settings.use_peers
        gap = Gap(loss, wind * steepness, weight, has_neighbours)
        is_misread, is_awaited, is_sure = blame(gap, since, is_normal_day, sheet.memory)
        for speed in np.flatnonzero(_among(sheet.signals, SPEEDS)):
            is_behind = (lost[0] > 1) & (lasts(apart[:, speed], self.needed)[0] > _SLOWING_SHARE * lost[0])
            is_misread, is_awaited, is_sure = is_misread & ~is_behind, is_awaited & ~is_behind, is_sure | is_behind
        found[..., power] = lost
        found[0, :, power] = np.minimum(lost[0], np.select([is_misread, is_awaited], [_CLEARED_RATIO, 1], np.inf))
        for place in np.flatnonzero(_among(sheet.signals, WINDS)):
            apart[:, place] = np.where(np.isnan(sheet["actual"][:, place]), np.nan, wind)
            normal[:, place] = sheet["actual"][:, place] / (1 + wind / 100)
            limit[:, place] = limit[:, power] / np.fmax(steepness, 1)
            found[..., place] = either
            found[0, ~is_misread, place] = np.minimum(either[0, ~is_misread], _CLEARED_RATIO)
        shift = neighbours.heading_shift(sheet, is_normal_day, HEADING in sheet.signals)
        for place in np.flatnonzero(_among(sheet.signals, [HEADING])):
            apart[:, place] = np.where(np.isnan(sheet["actual"][:, place]), np.nan, shift)
            limit[:, place], normal[:, place] = self.heading_floor_deg * sheet.strictness, 0
            ratios = np.full(sheet.shape, np.nan)
            ratios[:, place] = np.where(abs(apart) > _LARGEST_MISALIGNMENT_DEG, 0, apart / limit)[:, place]
            found[..., place] = _either_way(sheet, ratios, self.curve_days, self.curve_needed)[..., place]
            found[0, :, place] = np.minimum(found[0, :, place], lost[0] / self.heading_loss_share)
        return is_sure


def _causes(sheet: Sheet, ratios: np.ndarray) -> np.ndarray:
    """Lost power joins the warning of its cause, and stays there, as it takes longer to clear."""
    places = np.array([_CAUSES.index(name) if name in _CAUSES else 0 for name in sheet.components])
    causes = np.where(places > 0, np.nan_to_num(ratios), 0)
    cause = sheet.memory.recall("cause", np.where(causes.max(1) > 1, places[causes.argmax(1)], 0))
    power = ratios[:, sheet.signals.index(POWER)]
    for day in np.flatnonzero(~(power[:-1] <= 1) & (cause[1:] == 0)) + 1:
        if day >= sheet.memory.carried:
            cause[day] = cause[day - 1]
    return texts(_CAUSES)[cause.astype(int)]


def _among(signals: Iterable[str], names: Collection[str]) -> np.ndarray:
    return np.array([name in names for name in signals], bool)


def _either_way(sheet: Sheet, ratios: np.ndarray, days: int, needed: int) -> np.ndarray:
    above, below = (np.array(persisting(sheet, sign * ratios, days, needed)) for sign in (1, -1))
    return np.where(above[0] >= below[0], above, below)


def _typical(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)].tolist()
    return round(median(known), 2) if known else None
