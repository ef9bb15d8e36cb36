"""One turbine's SCADA, alarms and work orders."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from wind_assets.farm.time import STEP, STEPS_PER_DAY
from wind_assets.simulator import _machine as machine
from wind_assets.simulator._extra_signals import extra_signals
from wind_assets.simulator._random import STEPS_PER_HOUR, RandomSeries, lagged
from wind_assets.simulator._site import Site
from wind_assets.simulator._stops import alarm_of, storm_wind
from wind_assets.simulator.patterns import course_of
from wind_assets.simulator.scenario import (
    Alarm,
    Derating,
    Fault,
    Icing,
    Pattern,
    RecurringAlarm,
    Scenario,
    Service,
    Stop,
    Trip,
    Wear,
)
from wind_assets.simulator.troubles import spoil
from wind_assets.simulator.wear import WearKind, wear

_RUNAWAY_STEPS = 3 * STEPS_PER_HOUR
_FROST_C = -2.0
_LOSSES = {"power", "blade_wear"}
_ALARMING_EXCESS_C, _TRIPPING_EXCESS_C = 4.0, 7.0
_SURGE_C, _SURGE_STEPS = 8.0, 2 * STEPS_PER_HOUR


class _Entry(NamedTuple):
    step: int
    end_step: int | None
    code: str
    message: str


class Turbine:
    """One simulated turbine. The constructor runs the simulation."""

    def __init__(self, scenario: Scenario, site: Site, name: str) -> None:
        self._scenario, self._site, self._name = scenario, site, name
        steps = len(site.times)
        self._random = random = RandomSeries(scenario.seed, 1 + scenario.turbine_ids.index(name), steps)
        self._faults = [fault for fault in scenario.faults if fault.turbine == name]
        self._troubles = [trouble for trouble in scenario.troubles if trouble.turbine == name]
        self._entries: list[_Entry] = []
        self._is_stopped = np.zeros(steps, bool)
        self._is_reporting, self._is_logging = np.ones((2, steps), bool)
        for outage in scenario.outages:
            if outage.turbine == name:
                self._is_reporting[self._span(outage.start_day, outage.days)] = False
                self._is_logging[self._span(outage.start_day, outage.days)] &= outage.has_alarms

        exposure = 1 + 0.03 * random.stream("exposure").standard_normal()
        wind = site.wind_ms * exposure * (1 + 0.05 * random.wander("gusts", 0.5))
        self._plant_stops(wind)
        unfrozen = self._meet_ice_and_derating()
        available = unfrozen * self._power_curve(wind)
        self._stop(random.spells("manual stop", 1 / 25, 0.5, 3), "200", "Manual stop")
        self._stop(random.spells("service", 1 / 90, 4, 9), "210", "Service stop")
        self._stop(site.grid_faults, "400", "Grid fault")
        excess: dict[str, np.ndarray] = {}
        for fault in self._faults:
            excess[fault.component] = excess.get(fault.component, 0) + self._develop(fault, available)
        self._interrupt(excess)
        self._signals = self._drive_train(wind, available)
        self._wear_out(_LOSSES)  # first, so that the parts cool with the load
        self._signals |= self._temperatures(excess)
        for trouble in self._troubles:
            if isinstance(trouble, Pattern):
                self._follow(trouble)
        if scenario.has_extra_signals:
            self._signals |= extra_signals(self._signals, site, random)
        self._wear_out(set(get_args(WearKind)) - _LOSSES)
        self._log_heat(excess)
        self._log_routine()
        self._rescale()
        self._break_sensors()

    def scada(self) -> pd.DataFrame:
        """Signals by step number, without the steps of outages."""
        names = (*machine.SIGNALS, *(machine.EXTRA_SIGNALS if self._scenario.has_extra_signals else ()))
        return pd.DataFrame({name: self._signals[name] for name in names})[self._is_reporting]

    def alarms(self) -> pd.DataFrame:
        entries = pd.DataFrame(self._entries, columns=_Entry._fields).astype({"step": int, "end_step": float})
        entries = entries[self._is_logging[entries["step"]]].sort_values(["step", "code"])
        return pd.DataFrame(
            {
                "turbine_id": self._name,
                "started_at": self._times(entries["step"]),
                "ended_at": self._times(entries["end_step"]),
                "code": entries["code"],
                "message": entries["message"],
            }
        )

    def work_orders(self) -> pd.DataFrame:
        failed = [fault for fault in self._faults if fault.failure_day < self._scenario.days]
        orders = [
            (
                self._span(fault.failure_day, fault.repair_days),
                fault.component,
                f"{_title(fault.component)} repaired after overheating",
            )
            for fault in failed
        ]
        orders += [
            (self._span(service.start_day, service.days), service.component, service.description)
            for service in self._troubles
            if isinstance(service, Service) and service.start_day < self._scenario.days
        ]
        orders += [
            (self._span(stop.start_day, stop.days), stop.component, f"{_title(stop.component)} repaired")
            for stop in self._troubles
            if isinstance(stop, Stop) and stop.cause == "repair" and stop.start_day < self._scenario.days
        ]
        return pd.DataFrame(
            {
                "turbine_id": self._name,
                "started_at": self._times(pd.Series([span.start for span, _, _ in orders], dtype=float)),
                "ended_at": self._times(pd.Series([span.stop for span, _, _ in orders], dtype=float)),
                "component": [component for _, component, _ in orders],
                "description": [f"{text} (simulated)" for _, _, text in orders],
            }
        )

    def _times(self, steps: pd.Series) -> pd.Series:
        """Steps as times. What lies past the scenario's end is not yet known."""
        return self._site.times[0] + steps.where(steps < self._random.steps) * STEP

    def _span(self, start_day: float, days: float) -> slice:
        end_day = min(start_day + days, self._scenario.days)
        return slice(round(start_day * STEPS_PER_DAY), round(end_day * STEPS_PER_DAY))

    def _stop(self, spells: list[slice], code: str, message: str) -> None:
        for spell in spells:
            if spell.start < self._random.steps:
                self._is_stopped[spell] = True
                self._entries.append(_Entry(spell.start, spell.stop, code, message))

    def _plant_stops(self, wind: np.ndarray) -> None:
        """Stops the turbine, logs the planted alarms, and puts the storms into `wind`."""
        for trouble in self._troubles:
            span = self._span(trouble.start_day, trouble.days)
            if span.start >= self._random.steps:
                continue
            if isinstance(trouble, Alarm):
                self._entries.append(_Entry(span.start, span.stop, trouble.code, trouble.message))
            elif isinstance(trouble, Stop):
                self._is_stopped[span] = True
                code, message = alarm_of(trouble)
                if message:
                    self._entries.append(_Entry(span.start, span.stop if trouble.has_end else None, code, message))
                if trouble.cause == "storm":
                    wind[span] = storm_wind(len(wind[span]))

    def _power_curve(self, wind: np.ndarray) -> np.ndarray:
        """The share of rated power that the wind offers."""
        density = 288 / (273 + self._site.ambient_c)
        scatter = 1 + 0.03 * self._random.noise("power")
        cubic = (wind**3 - 3.0**3) / (machine.RATED_WIND_MS**3 - 3.0**3) * density * scatter
        rounded_knee = cubic / np.sqrt(np.sqrt(np.sqrt(1 + np.square(np.square(np.square(cubic))))))
        return np.where((wind >= machine.CUT_IN_MS) & (wind < machine.CUT_OUT_MS), rounded_knee, 0)

    def _meet_ice_and_derating(self) -> np.ndarray:
        """Apply frost and derating to this turbine's copy of the site.

        Return the share of power that remains under ice.
        """
        site = self._site
        self._site = site = replace(site, ambient_c=site.ambient_c.copy(), power_limit_kw=site.power_limit_kw.copy())
        self._derated, unfrozen = np.ones((2, self._random.steps))
        for trouble in self._scenario.troubles:
            span, is_this_turbine = self._span(trouble.start_day, trouble.days), trouble.turbine == self._name
            if isinstance(trouble, Icing):
                site.ambient_c[span] -= max(site.ambient_c[span].max(initial=_FROST_C) - _FROST_C, 0)
                unfrozen[span] *= 1 - trouble.loss * is_this_turbine
            elif isinstance(trouble, Derating) and is_this_turbine:
                site.power_limit_kw[span] = site.power_limit_kw[span].clip(max=trouble.power_kw)
                self._derated[span] = trouble.power_kw / machine.RATED_POWER_KW
        return unfrozen

    def _interrupt(self, excess: dict[str, np.ndarray]) -> None:
        for trouble in self._troubles:
            span = self._span(trouble.start_day, trouble.days)
            if isinstance(trouble, Service):
                self._stop([span], "210", "Service stop")
            elif isinstance(trouble, Trip):
                heat = excess.setdefault(trouble.component, np.zeros(self._random.steps))
                heat[max(span.start - _RUNAWAY_STEPS, 0) : span.start] += trouble.size_c
                self._stop([span], "410", f"{_title(trouble.component)} fault: over temperature")
            elif isinstance(trouble, RecurringAlarm):
                message, per_day = f"{_title(trouble.component)} fault: {trouble.text}", np.zeros(self._random.steps)
                per_day[span] = trouble.per_day
                self._stop(self._random.spells(message, per_day, 0.2, 0.6), "420", message)

    def _wear_out(self, kinds: Collection[str]) -> None:
        for trouble in self._troubles:
            if isinstance(trouble, Wear) and trouble.kind in kinds:
                span, size = self._span(trouble.start_day, trouble.days), np.zeros(self._random.steps)
                grown = np.arange(1, len(size[span]) + 1) / max(trouble.ramp_days * STEPS_PER_DAY, 1)
                size[span] = trouble.size * grown.clip(max=1)
                wear(self._signals, trouble.kind, size, machine.RATED_POWER_KW, trouble.signal)
                self._signals = {name: values.round(3) for name, values in self._signals.items()}

    def _follow(self, pattern: Pattern) -> None:
        span = self._span(pattern.start_day, pattern.days)
        seed = int(self._random.stream(f"{pattern.kind} {pattern.component} {span.start}").integers(2**32))
        course = course_of(pattern.kind, pattern.days, pattern.size_c, seed)
        names = [name for name, sensor in machine.SENSORS.items() if sensor.component == pattern.component]
        for place, name in enumerate(names):
            readings = self._signals[name][span.start :][: len(course.first_c)]
            readings[:] = (readings + (course.others_c if place else course.first_c)[: len(readings)]).round(1)
        code, message = "410" if course.category == "fault" else "300", course.message(pattern.component)
        for alarm in course.alarms:
            if span.start + alarm.start < self._random.steps:
                self._entries.append(_Entry(span.start + alarm.start, span.start + alarm.stop, code, message))

    def _rescale(self) -> None:
        ratings = dict(zip(self._scenario.turbine_ids, self._scenario.ratings_kw, strict=False))
        for name in ("active_power_kw", "reactive_power_kvar") if self._name in ratings else ():
            self._signals[name] = (self._signals[name] * ratings[self._name] / machine.RATED_POWER_KW).round(1)

    def _develop(self, fault: Fault, available: np.ndarray) -> np.ndarray:
        """The fault's excess heat at each step. Its trips and its repair stop the turbine."""
        span = self._span(fault.start_day, fault.days)
        progress = (np.arange(span.start, span.stop) + 1 - span.start) / (fault.days * STEPS_PER_DAY)
        growth = {
            "ramp": progress,
            "step": 1.0,
            "exponential": np.expm1(3 * progress) / np.expm1(3),
            "load": progress * np.minimum(available, self._derated)[span],
        }
        excess = np.zeros(self._random.steps)
        excess[span] = fault.size_c * growth[fault.shape]
        if fault.has_alarms:
            per_day = np.clip((excess - _TRIPPING_EXCESS_C) / 4, 0, 2) * (available > 0.2) * ~self._is_stopped
            trips: list[slice] = []
            for trip in self._random.spells(f"{fault.component} trip", per_day, 1, 4):
                if trip.start >= (trips[-1].stop if trips else 0) + _SURGE_STEPS:
                    trips.append(trip)
                    excess[trip.start - _SURGE_STEPS : trip.start] += np.linspace(0, _SURGE_C, _SURGE_STEPS)
            self._stop(trips, "410", f"{_title(fault.component)} fault: over temperature")
        self._stop([self._span(fault.failure_day, fault.repair_days)], "210", "Service stop")
        return excess

    def _drive_train(self, wind: np.ndarray, available: np.ndarray) -> dict[str, np.ndarray]:
        site, noise = self._site, self._random.noise
        is_running = (available > 0) & ~self._is_stopped
        load = np.minimum(available, site.power_limit_kw / machine.RATED_POWER_KW)
        power = np.where(is_running, load * machine.RATED_POWER_KW, -4 - np.abs(noise("standby")))
        is_parked = self._is_stopped | (wind >= machine.CUT_OUT_MS)
        free_wheeling = np.where(is_parked, 0, 0.6 * wind)
        rotor = np.where(is_running, np.clip(1.5 * wind, machine.SLOWEST_RPM, machine.FASTEST_RPM), free_wheeling)
        rotor *= 1 + 0.004 * noise("rotor")
        shedding = np.where(load < available, 6 + 12 * (available - load), 0)
        pitch = np.where(is_running, 2 * np.maximum(wind - machine.RATED_WIND_MS, 0) + shedding - 1, 24)
        offset = 0.5 * self._random.stream("ambient offset").standard_normal()
        return {
            "wind_speed_ms": np.abs(wind + 0.15 * noise("anemometer")).round(2),
            "wind_direction_deg": (site.direction_deg + 4 * noise("vane")).round(0) % 360,
            "ambient_temp_c": (site.ambient_c + offset + 0.15 * noise("ambient")).round(1),
            "active_power_kw": power.round(1),
            "reactive_power_kvar": (-0.08 * np.maximum(power, 0) + 6 * noise("reactive")).round(1),
            "rotor_speed_rpm": rotor.round(2),
            "generator_speed_rpm": (rotor * machine.GEAR_RATIO).round(1),
            "pitch_angle_deg": (np.where(is_parked, 88, pitch) + 0.15 * noise("pitch")).round(1),
            "grid_frequency_hz": site.frequency_hz.round(2),
        }

    def _temperatures(self, excess: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        load = np.maximum(self._signals["active_power_kw"], 0) / machine.RATED_POWER_KW
        speed = self._signals["rotor_speed_rpm"] / machine.FASTEST_RPM
        # Cooling that no signal explains; the sensors of one component share it.
        components = {sensor.component for sensor in machine.SENSORS.values()}
        unexplained = {component: 0.6 * self._random.wander(f"{component} cooling", 12) for component in components}
        temperatures = {}
        for name, sensor in machine.SENSORS.items():
            offset, build = self._random.stream(f"{name} build").standard_normal(2)
            losses = (sensor.friction_c * speed + sensor.load_c * load**sensor.load_exponent) * (1 + 0.04 * build)
            settled = sensor.base_c + 1.5 * offset + sensor.ambient_share * self._site.ambient_c + losses
            settled += sensor.fault_share * excess.get(sensor.component, 0) * (speed > 0)
            reading = (
                lagged(settled, sensor.lag_hours) + unexplained[sensor.component] + 0.25 * self._random.noise(name)
            )
            temperatures[name] = reading.round(1)
        return temperatures

    def _log_heat(self, excess: dict[str, np.ndarray]) -> None:
        """Log minor alarms for high temperature: rarely on a healthy component, and often on a failing one."""
        is_producing = self._signals["active_power_kw"] > 0
        alarming = {fault.component for fault in self._faults if fault.has_alarms}
        first_sensors = {sensor.component: name for name, sensor in reversed(machine.SENSORS.items())}
        for component, name in first_sensors.items():
            heat = excess[component] if component in alarming else 0
            per_day = (1 / 400 + np.clip((heat - _ALARMING_EXCESS_C) / 2, 0, 6)) * is_producing
            for step in self._random.moments(f"{component} warning", per_day):
                message = f"{_title(component)} temperature high: {self._signals[name][step]:.0f} C"
                self._entries.append(_Entry(step, step + 2, "300", message))

    def _log_routine(self) -> None:
        limit = self._site.power_limit_kw
        for step in np.union1d(np.arange(0, len(limit), STEPS_PER_DAY), 1 + np.flatnonzero(np.diff(limit))):
            self._entries.append(_Entry(step, None, "110", f"Power reference {limit[step]:.0f} kW"))
        turns = self._random.stream("yaw angle")
        for step in self._random.moments("yaw", 2):
            self._entries.append(_Entry(step, None, "100", f"Yaw adjusted by {turns.integers(5, 40)} deg"))

    def _break_sensors(self) -> None:
        for fault in self._scenario.sensor_faults:
            if fault.turbine == self._name:
                span = self._span(fault.start_day, fault.days)
                spoil(self._signals, span, fault.signal, fault.kind, fault.size, fault.partner)


def _title(component: str) -> str:
    return component.replace("_", " ").capitalize()
