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
"""The least production in a day that is judged. With less, the parts do not get warm."""
_LEAST_ROWS_OF_A_DROP = 10 * ROWS_PER_HOUR
"""The least production in a day on which a drop counts. With less, slow warming after a stop lowers the day's mean."""
_DROP_C, _DROP_SIGMAS, _PARTNER_SIGMAS = 4.0, 3.0, 5.0
_LONE_DROP_C = 7.0
"""The least drop for a probe that has no related probe. A fan or a heater that switches can cause a smaller one."""
_TIGHT_SCATTER_C = 1.2
"""A related probe is used for comparison only if their difference scatters by at most this much."""
_SETTLING_DAYS, _SETTLING_DROP_C = 60, 20.0
"""For this many days after the start of the data or a repair, a probe without a related one must drop this much."""
_AGREEMENT_DAYS = 14
_FALL_C, _NEAR_THE_AIR_C, _AIR_SCATTER_C = 8.0, 5.0, 0.8
_FOLLOWED_SHARE = 0.2
_SECOND_LOOK_DAYS = 5
"""For this long, a probe that reads low may yet turn out to be swapped."""
_ACCEPTED_AFTER_DAYS = 90
"""After this many days of low readings, the part is taken to have really become cooler."""
_DAY = np.timedelta64(1, "D")


def check_probes(month: Month, is_ambient_confirmed: np.ndarray, memory: Memory) -> None:
    names = [name for name in month.sensors if month.catalogue[name].is_temperature and month.catalogue[name].component]
    if names and POWER in month.values:
        _Probes(month, names, memory).check(is_ambient_confirmed)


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

    def check(self, is_ambient_confirmed: np.ndarray) -> None:
        month, memory = self.month, self.memory
        for week in month.weeks():
            self.past, memory.days = self.past[-_MEMORY_DAYS:], memory.days[-_MEMORY_DAYS:]
            model = None
            if len(self.past) >= _LEAST_DAYS and month.is_reported[week].any():
                model = Thermal(*np.split(np.array(self.past), [len(_DRIVERS)], axis=1))
            for day in range(week.start, week.stop):
                self._accept_as_sound(month.found_sound(day), model)
                drivers, measured = self.drivers[day], self.measured[day].copy()
                is_judged = month.is_producing[day].sum() >= _LEAST_ROWS and not np.isnan(drivers[:-1]).any()
                if is_ambient_confirmed[day]:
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
            is_same_part = (self.components == self.components[probe]) & (np.arange(len(jumps)) != probe)
            if (partner := swapped_with(probe, today, jumps, model, is_same_part)) is not None:
                for one, other in ((probe, partner), (partner, probe)):
                    suspects[self.names[one]] = Suspect(
                        finding="swapped", deviation=today.jump[one], partner=self.names[other]
                    )
                jumps[[probe, partner]] = np.nan
            elif self.names[probe] not in suspects and (
                suspect := self._reading_low(probe, today, jumps, model, is_same_part)
            ):
                suspects[self.names[probe]] = suspect

    def _has_recovered(self, probe: int, suspect: Suspect, today: Day, model: Thermal) -> bool:
        if suspect.partner:
            return is_put_right([probe, self.names.index(suspect.partner)], today, model)
        if np.isnan(today.measured[probe]):
            return False
        residuals = today.measured - today.explained
        if suspect.finding == "fallen_off":  # a fallen probe's error varies with the load, so no level is tracked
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
        # Track the level, so that neither the season nor a growing fault looks like a recovery.
        if not np.isnan(reading):
            level = suspect.level + _FOLLOWED_SHARE * (reading - suspect.level)
            self.memory.suspects[self.names[probe]] = suspect.model_copy(update={"level": level})
        return False

    def _accept_as_sound(self, sound: set[str], model: Thermal | None) -> None:
        """Clear the findings of the sensors in `sound`, and learn their levels anew.

        If the ambient sensor is among them, all probes are learnt anew, because their levels depend on it.
        """
        if AMBIENT in sound:
            self.memory.ambient_error = None
        for probe, name in enumerate(self.names):
            if name in sound:
                self.memory.suspects.pop(name, None)
            if name in sound or AMBIENT in sound:
                self._forget(probe, model)

    def _forget(self, probe: int, model: Thermal | None) -> None:
        """Forget the probe's past, so that its present level is learnt as normal."""
        if model:
            model.is_learnt[probe] = False
        for means in self.past:
            means[len(_DRIVERS) + probe] = np.nan

    def _reading_low(
        self, probe: int, today: Day, jumps: np.ndarray, model: Thermal, is_same_part: np.ndarray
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
        if (jumps[is_same_part] < jumps[probe] / 2).any():
            return None
        if self._agrees_with_same_part(probe, today.measured, is_same_part, depth):
            return None
        move, scatter, partner = model.move(probe, is_same_part, jumps)
        if partner is not None and scatter > _TIGHT_SCATTER_C:
            move, scatter, partner = jumps[probe], model.scatter[probe], None
        if partner is not None:
            is_record_low = residuals[probe] - residuals[partner] < model.lowest(probe, partner) - _DROP_C / 2
        elif today.explained[probe] > model.hottest[probe]:
            return None  # a thermostat may hold the part below what the model extrapolates
        has_settled = len(self.past) >= _SETTLING_DAYS and not self._was_worked_on(
            probe, today.number - _SETTLING_DAYS, today.number, or_serviced=False
        )
        least = _DROP_C if partner is not None else _LONE_DROP_C if has_settled else _SETTLING_DROP_C
        if not (is_record_low and depth < -least and move < -max(least, _PARTNER_SIGMAS * scatter)):
            return None
        if partner is not None:
            facts |= {
                "compared_with": self.names[partner],
                "level": residuals[probe] - residuals[partner],
                "deviation": move,
            }
        return Suspect(finding="offset", **facts)

    def _agrees_with_same_part(self, probe: int, measured: np.ndarray, is_same_part: np.ndarray, depth: float) -> bool:
        """Whether the probe's difference from another probe of its part has not dropped. Then the model is what is
        wrong.

        That happens after a repair that changes the part's cooling, because the slopes were learnt before it.
        """
        recent = np.array(self.past[-_AGREEMENT_DAYS:])[:, len(_DRIVERS) :]
        before, now = recent[:, [probe]] - recent[:, is_same_part], measured[probe] - measured[is_same_part]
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
        """Whether the probe's component was repaired in these days, or the turbine serviced, which may clean a
        filter.
        """
        counts = np.where(self._is_service, or_serviced, self._worked_on == self.components[probe])
        return bool(((self._work_days[counts] >= first) & (self._work_days[counts] < last + 1)).any())

    def _apply(self, day: int, measured: np.ndarray, is_judged: bool) -> None:
        """Discard the day's readings of suspect probes, or swap them back, in both the month and `measured`."""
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
