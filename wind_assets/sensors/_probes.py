"""The parts' temperature probes: swapped, fallen off, or suddenly reading low.

Only a sudden change counts, and only one in which a probe reads less than it should. One that reads more is left to
the methods, as it cannot be told from a part that has become hot.
"""

from typing import Any

import numpy as np
import pandas as pd

from wind_assets.farm.drivers import AMBIENT, POWER
from wind_assets.farm.logs import corrective
from wind_assets.sensors._ambient import ambient_from_parts
from wind_assets.sensors._swaps import LEAST_GAP_C, is_put_right, swapped_with
from wind_assets.sensors._thermal import LEVEL_DAYS, Day, Thermal
from wind_assets.sensors.memory import Memory, Suspect
from wind_assets.sensors.month import ROWS_PER_HOUR, Finding, Month, daily_mean

_NACELLE = "nacelle_temp_c"
_DRIVERS = ("power", "squared power", "running", "ambient")
_MEMORY_DAYS, _LEAST_DAYS = 365, 10
_LAG_ROWS = 12
_LEAST_ROWS = 6 * ROWS_PER_HOUR
"""In a shorter run, the parts do not get warm."""
_LEAST_ROWS_OF_A_DROP = 10 * ROWS_PER_HOUR
"""In a shorter run, a part that warms up slowly after a stop still lowers the day's mean by some degrees."""
_DROP_C, _DROP_SIGMAS, _PARTNER_SIGMAS = 4.0, 3.0, 5.0
_LONE_DROP_C = 7.0
"""Of a probe without a partner on its part. A fan or a heater that switches can take less than this."""
_TIGHT_SCATTER_C = 1.2
"""Against a partner that it follows less closely, a probe is judged as one without a partner."""
_SEASONED_DAYS, _YOUNG_DROP_C = 60, 20.0
"""For this many days from the start, or from a repair of its part, only a drop this large counts in a lone probe."""
_AGREEMENT_DAYS = 14
_FALL_C, _NEAR_THE_AIR_C, _AIR_SCATTER_C = 8.0, 5.0, 0.8
_FOLLOWED_SHARE = 0.2
_SECOND_LOOK_DAYS = 5
"""For this long, a probe that reads low may yet turn out to be swapped."""
_ACCEPTED_AFTER_DAYS = 90
"""A probe that has read low for this long shows a part that has become cooler."""
_DAY = np.timedelta64(1, "D")


def check_probes(month: Month, is_ambient_vouched: np.ndarray, memory: Memory) -> None:
    names = [name for name in month.sensors if month.catalogue[name].is_temperature and month.catalogue[name].component]
    if names and POWER in month.values:
        _Probes(month, names, memory).check(is_ambient_vouched)


class _Probes:
    def __init__(self, month: Month, names: list[str], memory: Memory) -> None:
        self.month, self.names, self.memory = month, names, memory
        self.first_day = (month.start - pd.Timestamp(0)).days
        self.components = np.array([month.catalogue[name].component for name in names])
        orders = month.work_orders
        self._is_service, self._worked_on = ~orders.index.isin(corrective(orders).index), orders["component"].to_numpy()
        self._work_days = (orders[["started_at", "ended_at"]].to_numpy("datetime64[us]") - np.datetime64(0, "D")) / _DAY
        power = pd.Series(month.values[POWER].ravel()).clip(0)
        lagged = (
            pd.concat([power, power**2, power.clip(upper=1)], axis=1).ewm(_LAG_ROWS, ignore_na=True).mean().to_numpy().T
        )
        ambient = np.where(month.has_ambient[:, None], month.get(AMBIENT), 0)
        self.drivers = daily_mean(np.vstack([lagged.reshape(3, month.days, -1), ambient[None]]), month.is_producing).T
        self.measured = daily_mean(np.array([month.values[name] for name in names]), month.is_producing).T
        unknown = [np.nan] * len(memory.days)
        self.past = [*np.array([memory.means.get(name, unknown) for name in (*_DRIVERS, *names)]).T]

    def check(self, is_ambient_vouched: np.ndarray) -> None:
        month, memory = self.month, self.memory
        for week in month.weeks():
            self.past, memory.days = self.past[-_MEMORY_DAYS:], memory.days[-_MEMORY_DAYS:]
            model = None
            if len(self.past) >= _LEAST_DAYS and month.is_reported[week].any():
                model = Thermal(*np.split(np.array(self.past), [len(_DRIVERS)], axis=1))
            for day in range(week.start, week.stop):
                self._believe(month.found_sound(day), model)
                drivers, measured = self.drivers[day], self.measured[day].copy()
                is_judged = month.is_producing[day].sum() >= _LEAST_ROWS and not np.isnan(drivers[:-1]).any()
                if is_ambient_vouched[day]:
                    memory.ambient_error = None
                elif model and month.has_ambient[day]:
                    is_judged &= ambient_from_parts(month, day, model, drivers, measured, self.components, memory)
                is_judged &= not np.isnan(drivers[-1])
                if model and is_judged:
                    self._judge(day, model, measured)
                self._apply(day, measured, is_judged)
                if is_judged:
                    self.past.append(np.concatenate([drivers, measured]))
                    memory.days.append(self.first_day + day)
                    if model:
                        model.follow(measured - model.explained(drivers))
        columns = np.array(self.past).reshape(len(self.past), len(_DRIVERS) + len(self.names)).T
        memory.means = dict(zip((*_DRIVERS, *self.names), columns.tolist(), strict=True))

    def _judge(self, day: int, model: Thermal, measured: np.ndarray) -> None:
        drivers, suspects = self.drivers[day], self.memory.suspects
        today = Day(self.first_day + day, measured, model.explained(drivers), model.level())
        for probe, name in enumerate(self.names):
            if name in suspects and self._has_recovered(probe, suspects[name], today, model):
                suspects.pop(suspects.pop(name).partner or name, None)
        if not model.knows(drivers):
            return
        today = today._replace(level=model.level())
        is_free = [
            name not in suspects or today.number - suspects[name].since <= _SECOND_LOOK_DAYS for name in self.names
        ]
        jumps = np.where(is_free, today.jump, np.nan)
        for probe in np.argsort(jumps)[: (jumps < -LEAST_GAP_C / 2).sum()]:
            is_fellow = (self.components == self.components[probe]) & (np.arange(len(jumps)) != probe)
            if (partner := swapped_with(probe, today, jumps, model, is_fellow)) is not None:
                for one, other in ((probe, partner), (partner, probe)):
                    suspects[self.names[one]] = Suspect(
                        finding="swapped", deviation=today.jump[one], partner=self.names[other]
                    )
                jumps[[probe, partner]] = np.nan
            elif self.names[probe] not in suspects and (
                suspect := self._reading_low(probe, today, jumps, model, is_fellow)
            ):
                suspects[self.names[probe]] = suspect

    def _has_recovered(self, probe: int, suspect: Suspect, today: Day, model: Thermal) -> bool:
        if suspect.partner:
            return is_put_right([probe, self.names.index(suspect.partner)], today, model)
        if np.isnan(today.measured[probe]):
            return False
        residuals = today.measured - today.explained
        if suspect.finding == "fallen_off":  # it is as far below its part as the load makes it, so it has no level
            is_low = residuals[probe] - min(today.level[probe], model.usual[probe]) < suspect.deviation / 2
            return not (is_low or self._follows_the_air(probe, today.number - self.first_day))
        is_repaired = self._was_worked_on(probe, suspect.since, today.number, or_serviced=False)
        is_old = today.number - suspect.since >= _ACCEPTED_AFTER_DAYS
        if is_repaired or (
            is_old and not self.month.is_confirmed_bad(self.names[probe], today.number - self.first_day)
        ):
            self._forget(probe, model)
            return True
        reading = residuals[probe]
        if suspect.compared_with in self.names:
            reading -= residuals[self.names.index(suspect.compared_with)]
        if reading - suspect.level > -suspect.deviation / 2:
            return True
        if not np.isnan(reading):  # so that neither the season nor growing heat passes for its return
            level = suspect.level + _FOLLOWED_SHARE * (reading - suspect.level)
            self.memory.suspects[self.names[probe]] = suspect.model_copy(update={"level": level})
        return False

    def _believe(self, sound: set[str], model: Thermal | None) -> None:
        """Every probe's level was learnt against the ambient temperature, so all start anew when that does."""
        if AMBIENT in sound:
            self.memory.ambient_error = None
        for probe, name in enumerate(self.names):
            if name in sound:
                self.memory.suspects.pop(name, None)
            if name in sound or AMBIENT in sound:
                self._forget(probe, model)

    def _forget(self, probe: int, model: Thermal | None) -> None:
        """So that its present level is learnt as its normal."""
        if model:
            model.is_learnt[probe] = False
        for means in self.past:
            means[len(_DRIVERS) + probe] = np.nan

    def _reading_low(
        self, probe: int, today: Day, jumps: np.ndarray, model: Thermal, is_fellow: np.ndarray
    ) -> Suspect | None:
        if jumps[probe] > -_DROP_C or not jumps[probe] < -_DROP_SIGMAS * model.scatter[probe]:
            return None
        # A part that returns to its normal after a hot spell has not got a bad probe.
        residuals = today.measured - today.explained
        depth = residuals[probe] - min(today.level[probe], model.usual[probe])
        facts: dict[str, Any] = {"since": today.number, "deviation": depth, "level": residuals[probe]}
        is_record_low = residuals[probe] < model.lowest(probe) - _DROP_C / 2
        if depth < -_FALL_C and is_record_low and self._follows_the_air(probe, today.number - self.first_day):
            return Suspect(finding="fallen_off", **facts)
        if depth > -_DROP_C or self._was_worked_on(probe, self.memory.days[-LEVEL_DAYS] - LEVEL_DAYS, today.number):
            return None
        if self.month.is_producing[today.number - self.first_day].sum() < _LEAST_ROWS_OF_A_DROP:
            return None
        # Better cooling lowers all of a part's probes.
        if (jumps[is_fellow] < jumps[probe] / 2).any():
            return None
        if self._agrees_with_a_fellow(probe, today.measured, is_fellow, depth):
            return None
        move, scatter, partner = model.move(probe, is_fellow, jumps)
        if partner is not None and scatter > _TIGHT_SCATTER_C:
            move, scatter, partner = jumps[probe], model.scatter[probe], None
        if partner is not None:
            is_record_low = residuals[probe] - residuals[partner] < model.lowest(probe, partner) - _DROP_C / 2
        elif today.explained[probe] > model.hottest[probe]:
            return None  # a thermostat may hold the part below what the model extrapolates
        is_seasoned = len(self.past) >= _SEASONED_DAYS and not self._was_worked_on(
            probe, today.number - _SEASONED_DAYS, today.number, or_serviced=False
        )
        least = _DROP_C if partner is not None else _LONE_DROP_C if is_seasoned else _YOUNG_DROP_C
        if not (is_record_low and depth < -least and move < -max(least, _PARTNER_SIGMAS * scatter)):
            return None
        if partner is not None:
            facts |= {
                "compared_with": self.names[partner],
                "level": residuals[probe] - residuals[partner],
                "deviation": move,
            }
        return Suspect(finding="offset", **facts)

    def _agrees_with_a_fellow(self, probe: int, measured: np.ndarray, is_fellow: np.ndarray, depth: float) -> bool:
        """Whether it stands against another probe of its part as on each recent day. Then it is the model that is off.

        A repair that changes a part's cooling causes such errors, as the slopes were learnt before it.
        """
        recent = np.array(self.past[-_AGREEMENT_DAYS:])[:, len(_DRIVERS) :]
        before, now = recent[:, [probe]] - recent[:, is_fellow], measured[probe] - measured[is_fellow]
        is_known = (~np.isnan(before)).sum(0) >= _LEAST_DAYS
        return bool((is_known & (np.fmax.reduce(before) - now < -depth / 2)).any())

    def _follows_the_air(self, probe: int, day: int) -> bool:
        month, name = self.month, self.names[probe]
        for air in {_NACELLE, AMBIENT} - {name}:
            apart = (month.read[name][day] - month.get(air)[day])[month.is_producing[day]]
            apart = apart[~np.isnan(apart)]
            if len(apart) >= _LEAST_ROWS and abs(apart.mean()) < _NEAR_THE_AIR_C and apart.std() < _AIR_SCATTER_C:
                return True
        return False

    def _was_worked_on(self, probe: int, first: int, last: int, or_serviced: bool = True) -> bool:
        """By a repair of its component, or by any service, which may have cleaned a filter."""
        counts = np.where(self._is_service, or_serviced, self._worked_on == self.components[probe])
        return bool(((self._work_days[counts] >= first) & (self._work_days[counts] < last + 1)).any())

    def _apply(self, day: int, measured: np.ndarray, is_judged: bool) -> None:
        """Puts the day's readings right, in the month and in `measured`."""
        month = self.month
        if not month.is_reported[day].any():
            return
        hours = is_judged * month.is_producing[day].sum() / ROWS_PER_HOUR
        suspects = {name: self.memory.suspects[name] for name in self.names if name in self.memory.suspects}
        before = {name: month.values[name][day].copy() for name in suspects}
        for name, suspect in suspects.items():
            finding = Finding(suspect.finding, hours, suspect.deviation, suspect.partner, suspect.compared_with)
            month.set_aside(day, name, finding)
            measured[self.names.index(name)] = np.nan
            if suspect.partner:
                month.values[name][day], month.replaced_by[day, name] = before[suspect.partner], suspect.partner
                measured[self.names.index(name)] = self.measured[day, self.names.index(suspect.partner)]
