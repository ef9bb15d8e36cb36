"""Checks the models' inputs against the other turbines, a second sensor of the same kind, and the power curve.

Each check votes. An input is wrong when it gets two votes against it and fewer for it. A wrong or missing input gets
a substitute from the first check that has readings. Power and pitch are never called wrong, because a change in them
may be a real change of the turbine.
"""

from typing import NamedTuple

import numpy as np

from wind_assets.farm.drivers import AMBIENT, PITCH, POWER, SPEEDS, WINDS
from wind_assets.sensors._relation import Relation, Shape
from wind_assets.sensors.memory import Memory, Suspect
from wind_assets.sensors.month import OTHER_TURBINES, ROWS_PER_HOUR, FarmMedians, Finding, Month, daily_mean

_LEAST_TURBINES = 3
"""With only two turbines, we cannot tell whose sensor is wrong."""
_NEEDED_VOTES = 2
_CLEARING_SHARE = 0.7
"""A wrong sensor is trusted again only when its error falls below this share of the limit."""
_SCATTER_SIGMAS, _VAGUE_FLOORS = 2.5, 2.0
_STOPPED_SPEED_SHARE, _STOPPED_PITCH_DEG = 0.5, 60


class _CrossCheck(NamedTuple):
    source: str
    shape: Shape
    votes: int = 1


class _Input(NamedTuple):
    checks: tuple[_CrossCheck, ...]
    """The checks, in the order in which they are tried as substitutes."""
    floor: float = 0.0
    floor_share: float = 0.0
    """An error below `floor + floor_share * mean` does the models no harm."""


def _anemometer(name: str) -> _Input:
    partners = (_CrossCheck(other, "ratio") for other in (*WINDS, "wind_speed_estimated_ms") if other != name)
    return _Input(
        (*partners, _CrossCheck(OTHER_TURBINES, "ratio"), _CrossCheck(POWER, "power_curve")), floor_share=0.12
    )


def _tachometer(partner: str) -> _Input:
    return _Input((_CrossCheck(partner, "ratio"), _CrossCheck(POWER, "power_curve")), floor_share=0.06)


_SPARES = ("ambient_2_temp_c", "ambient_3_temp_c")
_METERS = ("active_energy_kwh", "apparent_power_kva", "grid_current_1_a")
_INPUTS = {
    AMBIENT: _Input(
        (_CrossCheck(OTHER_TURBINES, "offset", 2), *(_CrossCheck(name, "offset") for name in _SPARES)), floor=1.5
    ),
    **{name: _anemometer(name) for name in WINDS},
    **{name: _tachometer(partner) for name, partner in zip(SPEEDS, reversed(SPEEDS), strict=True)},
    POWER: _Input((*(_CrossCheck(meter, "ratio", 0) for meter in _METERS), _CrossCheck(WINDS[0], "wind_curve", 0))),
    PITCH: _Input((_CrossCheck(WINDS[0], "wind_curve", 0),)),
}


class _Comparison(NamedTuple):
    check: _CrossCheck
    x: np.ndarray
    may_judge: np.ndarray
    relation: Relation


def check_inputs(month: Month, farm_medians: FarmMedians, memory: Memory) -> np.ndarray:
    """Check each input, and substitute wrong or missing readings.

    Returns, for each day, whether the ambient temperature could be checked against other turbines or a spare sensor.
    """
    is_confirmed = np.zeros(month.days, bool)
    comparisons = {name: _comparisons(month, name, farm_medians, memory) for name in _INPUTS if name in month.sensors}
    for week in month.weeks():
        check_errors = {
            name: _daily_errors(month, name, input_comparisons, week) for name, input_comparisons in comparisons.items()
        }
        for name, results in check_errors.items():
            is_judged = _decide(month, name, results, week, memory)
            is_confirmed[week] |= is_judged & (name == AMBIENT)
        # One other turbine or spare sensor is too little to call the sensor wrong, but enough to confirm it.
        alone = [one._replace(may_judge=month.is_producing) for one in comparisons.get(AMBIENT, ())]
        for _, (_, _, ratio) in _daily_errors(month, AMBIENT, alone, week):
            is_confirmed[week] |= ratio <= 1
        sound = {name: month.values[name][week].copy() for name in comparisons}
        for name, input_comparisons in comparisons.items():
            first = _first_day_anew(month, name, week)
            for comparison in input_comparisons:
                x = sound.get(comparison.check.source, comparison.x[week])
                _substitute(month, name, comparison, x, week)
                is_learnt = month.is_producing[week] & ~np.isnan(x) & ~np.isnan(sound[name])
                if comparison.check.shape == "power_curve":  # also learn from standstill, at zero power
                    is_learnt |= (x <= 0) & ~np.isnan(sound[name])
                if first < week.stop:
                    comparison.relation.sums[:], is_learnt[: first - week.start] = 0, False
                comparison.relation.learn(x[is_learnt], sound[name][is_learnt])
    for name, input_comparisons in comparisons.items():
        memory.relations |= {f"{name} {one.check.source}": one.relation.sums.tolist() for one in input_comparisons}
    return is_confirmed


def _first_day_anew(month: Month, name: str, week: slice) -> int:
    """The day of this week on which an engineer found the sensor sound, or else the week's end.

    What is usual for the sensor is learnt anew from that day.
    """
    return next((day for day in range(week.start, week.stop) if name in month.found_sound(day)), week.stop)


def _comparisons(month: Month, name: str, farm_medians: FarmMedians, memory: Memory) -> list[_Comparison]:
    comparisons = []
    for check in _INPUTS[name].checks:
        relation, may_judge = (
            Relation(check.shape, memory.relations.get(f"{name} {check.source}")),
            month.is_producing,
        )
        if check.source == OTHER_TURBINES:
            x, others = _others(month, WINDS[0] if name in WINDS else name, farm_medians)
            may_judge = may_judge & (others >= (_LEAST_TURBINES - 1 if check.votes >= _NEEDED_VOTES else 1))
        elif check.source in month.values:
            x = month.values[check.source].copy()
        else:
            continue
        comparisons.append(_Comparison(check, x, may_judge, relation))
    return comparisons


def _others(month: Month, name: str, farm_medians: FarmMedians) -> tuple[np.ndarray, np.ndarray]:
    """The other turbines' reading, and how many they are.

    With two or more others, the farm's median is used, because this turbine alone cannot pull it far.
    """
    reading = month.read.get(name, month.get(name))
    median, others = farm_medians.medians[name], farm_medians.counts[name] - ~np.isnan(reading)
    return np.where(
        others > 0, np.where((others == 1) & ~np.isnan(reading), 2 * median - reading, median), np.nan
    ), others


def _daily_errors(
    month: Month, name: str, comparisons: list[_Comparison], week: slice
) -> list[tuple[_CrossCheck, np.ndarray]]:
    """Three values for each check and day.

    They are the mean error, its ratio to the limit for an offset, and the larger of that ratio and the ratio of the
    mean absolute error to the limit for erratic readings.
    """
    check_errors = []
    for check, x, may_judge, relation in comparisons:
        if check.votes and relation.is_learnt:
            usual, scatter = relation.predict(x[week])
            floor = _INPUTS[name].floor + _INPUTS[name].floor_share * abs(relation.mean)
            errors = month.values[name][week] - usual
            terms = [
                errors,
                errors / np.hypot(floor, scatter),
                abs(errors) / np.hypot(floor, _SCATTER_SIGMAS * scatter),
            ]
            # At full power, the power says little of the wind.
            is_informative = scatter <= _VAGUE_FLOORS * floor if check.shape == "power_curve" else True
            error, bias, spread = daily_mean(np.array(terms), may_judge[week] & is_informative)
            check_errors.append((check, np.array([error, abs(bias), np.maximum(abs(bias), spread)])))
    return check_errors


def _decide(
    month: Month, name: str, check_errors: list[tuple[_CrossCheck, np.ndarray]], week: slice, memory: Memory
) -> np.ndarray:
    """Discard the input's readings on days when it is wrong. Returns the days with enough votes to decide."""
    is_judged = np.zeros(week.stop - week.start, bool)
    end = _first_day_anew(month, name, week)
    for place, day in enumerate(range(week.start, end)):
        limit = _CLEARING_SHARE if name in memory.suspects else 1
        results = [(check, *errors[:, place]) for check, errors in check_errors if not np.isnan(errors[0, place])]
        against = [(check, error, bias) for check, error, bias, ratio in results if ratio > limit]
        votes, total = (sum(check.votes for check, *_ in some) for some in (against, results))
        is_judged[place] = total >= _NEEDED_VOTES
        if is_judged[place]:
            memory.suspects.pop(name, None)
            if votes >= _NEEDED_VOTES and 2 * votes > total:
                _, error, bias = against[0]
                memory.suspects[name] = Suspect(
                    finding="offset" if bias > limit else "erratic",
                    deviation=error,
                    compared_with=", ".join(check.source for check, *_ in against),
                )
        suspect = memory.suspects.get(name)
        if suspect and month.is_reported[day].any():
            hours = is_judged[place] * month.is_producing[day].sum() / ROWS_PER_HOUR
            month.set_aside(day, name, Finding(suspect.finding, hours, suspect.deviation, None, suspect.compared_with))
    if end < week.stop:
        memory.suspects.pop(name, None)
    return is_judged


def _substitute(month: Month, name: str, comparison: _Comparison, x: np.ndarray, week: slice) -> None:
    """Fill in missing readings, on days when an hour or more is missing."""
    values = month.values[name][week]
    is_lacking = np.isnan(values) & month.is_reported[week]
    is_lacking &= (is_lacking.sum(1) >= ROWS_PER_HOUR)[:, None]
    if not (comparison.relation.is_learnt and (is_filled := is_lacking & ~np.isnan(x)).any()):
        return
    usual = comparison.relation.predict(x)[0]
    if name == POWER and comparison.check.shape == "wind_curve":
        usual = np.where(_is_parked(month, week), 0, usual)
    values[is_filled] = usual[is_filled]
    for day in np.flatnonzero(is_filled.any(1)):
        month.replaced_by.setdefault((week.start + day, name), comparison.check.source)


def _is_parked(month: Month, week: slice) -> np.ndarray:
    speed = next((month.values[name][week] for name in SPEEDS if name in month.values), month.get(SPEEDS[0])[week])
    is_slow = speed <= _STOPPED_SPEED_SHARE * np.fmax.accumulate(speed.ravel()).reshape(speed.shape)
    return is_slow | (month.get(PITCH)[week] > _STOPPED_PITCH_DEG)
