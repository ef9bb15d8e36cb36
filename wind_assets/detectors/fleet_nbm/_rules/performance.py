"""A turbine that gives less power than its wind should, or whose pitch, speed or yaw has left its curve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._rules import performance_neighbours as neighbours
from wind_assets.detectors.fleet_nbm._rules.contract import ScoredMonth, ScoringRule, Verdicts
from wind_assets.detectors.fleet_nbm._rules.performance_blame import Gap, blames_anemometer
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
from wind_assets.farm._drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm._robust import quantile
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_COMPONENTS = {**dict.fromkeys([PITCH, *BLADES], "pitch"), VANE: "yaw", HEADING: "yaw", **dict.fromkeys(WINDS, "other")}
_ROTOR = "rotor"
_PEERS_THAT_ACCUSE = 3
"""Of lost power, by giving more than usual. Otherwise peers only excuse: their own troubles move their median."""
_NORMAL_SHARE = 0.75
_LARGEST_MISALIGNMENT_DEG = 35
"""A turbine that far out of the wind would hardly run: its north has been set anew."""
_SLOWING_SHARE = 0.12
"""Power lost behind the rotor moves the speed curve by up to a third as much. No anemometer can do that."""
_CLEARED_RATIO = 0.5


class _Table(NamedTuple):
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
        is_healthy = fit.reference.left_out(_ROTOR).isna().to_numpy()
        return learn_curves(fit.reference.history, fit.scales[POWER], fit.guard_start, is_healthy)

    def score(self, own: Model, month: ScoredMonth) -> pd.DataFrame:
        rows = free_rows(month.history, own.facts, month.origin, len(month.day_ends), True)
        scores, anemometer = score_curves(own, rows), own.facts["anemometer"]
        if POWER in scores:
            # These two are judged by the neighbours, on the days on which power is.
            blank_unless_judged = 0 * scores[POWER]["actual"]
            wind = pd.Series(rows.wind).groupby(rows.day).mean().reindex(range(rows.days)).to_numpy()
            scores[anemometer] = {"actual": wind + blank_unless_judged}
            if HEADING in month.history.scada:
                scores[HEADING] = {"actual": blank_unless_judged}
        blank, spells = np.full(len(month.day_ends), np.nan), neighbours.score_spells(month, anemometer)
        if not scores:
            return spells
        names = dict.fromkeys(name for columns in scores.values() for name in columns)
        columns = {name: np.concatenate([one.get(name, blank) for one in scores.values()]) for name in names}
        keys = {
            "ts": np.tile(month.day_ends, len(scores)),
            "signal": np.repeat(list(scores), len(blank)),
            "component": np.repeat([_COMPONENTS.get(name, _ROTOR) for name in scores], len(blank)),
        }
        days = pd.DataFrame(keys | columns)[~np.isnan(columns["actual"])]
        return pd.concat([days.assign(knows_ambient=own.facts["knows_air"]), spells], ignore_index=True)

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        is_spell = scores["signal"] == neighbours.SPELL
        parts = [neighbours.pair_up(scores[is_spell]).assign(rule=self.name)] if is_spell.any() else []
        if len(days := scores[~is_spell]):
            group = days.groupby(["ts", "signal", "knows_ambient", "turbine_type"], sort=False).ngroup().to_numpy()
            changes = change(days["signal"].to_numpy(str), days["actual"].to_numpy(), days["normal"].to_numpy())
            peers = np.bincount(group)[group] - 1
            parts.append(days.assign(peer_change=median_of_others(changes, group), peers=peers))
        return pd.concat([rows for rows in parts if len(rows)] or [days], ignore_index=True)

    def judge(self, sheet: Sheet) -> Verdicts:
        signals = np.array(sheet.signals)
        own, normal = change(signals, sheet["actual"], sheet["normal"]), sheet["normal"].copy()
        peers = np.where(sheet.settings.use_peers & ~np.isin(signals, BLADES), sheet["peer_change"], np.nan)
        shared = np.nan_to_num(peers)
        excused = shared.clip(np.fmin(own, 0), np.fmax(own, 0))
        may_accuse = (sheet["peers"] >= _PEERS_THAT_ACCUSE) & (signals == POWER) & (shared > 0)
        apart = own - np.where(may_accuse, shared, excused)
        floors = np.array([FLOORS.get(name, np.nan) for name in signals])
        floors = np.where(np.isnan(peers) & (signals == POWER), self.lone_factor * floors, floors)
        limit = np.hypot(floors, self.sigmas * np.nan_to_num(sheet["noise"])) * sheet.strictness
        found = _either_way(sheet, apart / limit, self.curve_days, self.curve_needed)
        components = np.broadcast_to(sheet.components, sheet.shape).astype(object)
        if POWER in sheet.signals:
            self._judge_power(sheet, _Table(apart, limit, normal, found))
            # Lost power joins the warning of its cause, and stays there, as it takes longer to clear.
            causes = np.where(np.isin(sheet.components, ["pitch", "yaw"]), np.nan_to_num(found[0]), 0)
            cause = np.where(causes.max(1) > 1, sheet.components[causes.argmax(1)], _ROTOR)
            power = sheet.signals.index(POWER)
            for day in np.flatnonzero(~(found[0, :-1, power] <= 1) & (cause[1:] == _ROTOR)) + 1:
                cause[day] = cause[day - 1]
            components[:, power] = cause
        lasted = Persistence(*found)
        lost_kwh = np.nansum(sheet["short_kwh"] + (own - apart) / 100 * sheet["judged_kwh"], axis=1)

        def detail(day: int, column: int) -> dict[str, Any]:
            days = slice(int(lasted.first_beyond[day, column]), day + 1)
            facts = lasting(sheet, lasted, day, column) | {"change": _typical(apart[days, column])}
            if POWER in sheet.signals:
                facts["power_change"] = _typical(apart[days, sheet.signals.index(POWER)])
                facts["steepness"] = _typical(sheet["steepness"][days, sheet.signals.index(POWER)])
                facts["lost_kwh"] = round(lost_kwh[days].sum())
                facts["wind_change"] = _typical(apart[days][:, np.isin(signals, WINDS)].ravel())
            return facts | {"peer_change": _typical(peers[days, column])}

        columns = {
            "threshold": limit,
            "measured": np.where(signals == HEADING, apart, sheet["actual"]),
            "expected": normal,
            "peer_residual": peers * np.where(np.isin(signals, IN_PERCENT), normal / 100, 1),
            "component": components,
            "kind": np.where(np.isin(signals, WINDS), "sensor", self.name),
        }
        return Verdicts(np.where(np.isnan(apart), np.nan, lasted.ratio.clip(0)), columns, detail)

    def _judge_power(self, sheet: Sheet, table: _Table) -> None:
        """Fills in the columns of power, and of the two signals that need its word: the wind and the heading."""
        apart, limit, normal, found = table
        power, half = sheet.signals.index(POWER), self.days // 2 + 1
        loss, steepness = -apart[:, power], sheet["steepness"][:, power]

        def lasts(values: np.ndarray, needed: int) -> np.ndarray:
            ratios = np.full(sheet.shape, np.nan)
            ratios[:, power] = values / limit[:, power]
            return np.array(persisting(sheet, ratios, self.days, needed))[..., power]

        lost, gained = lasts(loss, self.needed), lasts(-loss / self.gain_factor, self.needed)
        either = np.where(gained[0] > lost[0], gained, lost)
        is_normal_day = ~(abs(lasts(loss, half)[0]) > _NORMAL_SHARE) & sheet.settings.use_peers
        wind, weight = neighbours.wind_excess(sheet, is_normal_day)
        since = np.where(either[0] > 1, either[2], np.nan)
        is_misread = blames_anemometer(Gap(loss, wind * steepness, weight), since, is_normal_day)
        for speed in np.flatnonzero(np.isin(sheet.signals, SPEEDS)):
            is_misread &= ~((lost[0] > 1) & (lasts(apart[:, speed], self.needed)[0] > _SLOWING_SHARE * lost[0]))
        found[..., power] = lost
        found[0, is_misread, power] = np.minimum(lost[0, is_misread], _CLEARED_RATIO)
        for place in np.flatnonzero(np.isin(sheet.signals, WINDS)):
            apart[:, place] = np.where(np.isnan(sheet["actual"][:, place]), np.nan, wind)
            normal[:, place] = sheet["actual"][:, place] / (1 + wind / 100)
            limit[:, place] = limit[:, power] / np.fmax(steepness, 1)
            found[..., place] = either
            found[0, ~is_misread, place] = np.minimum(either[0, ~is_misread], _CLEARED_RATIO)
        for place in np.flatnonzero(np.equal(sheet.signals, HEADING)):
            apart[:, place] = np.where(np.isnan(loss), np.nan, neighbours.heading_shift(sheet, is_normal_day))
            limit[:, place], normal[:, place] = self.heading_floor_deg * sheet.strictness, 0
            ratios = np.where(abs(apart) > _LARGEST_MISALIGNMENT_DEG, 0, apart / limit)
            found[..., place] = _either_way(sheet, ratios, self.curve_days, self.curve_needed)[..., place]
            found[0, :, place] = np.minimum(found[0, :, place], lost[0] / self.heading_loss_share)


def _either_way(sheet: Sheet, ratios: np.ndarray, days: int, needed: int) -> np.ndarray:
    above, below = (np.array(persisting(sheet, sign * ratios, days, needed)) for sign in (1, -1))
    return np.where(above[0] >= below[0], above, below)


def _typical(values: np.ndarray) -> float | None:
    return None if np.isnan(values).all() else round(float(quantile(values, 0.5)), 2)
