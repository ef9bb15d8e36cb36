"""The models' inputs, each set against its witnesses: the other turbines, a redundant partner, and the power curve.

An input is wrong when two votes go against it and fewer for it. Its best witness then stands in for it, as for one
that is lost. Power and pitch are never called wrong: a change in them may be the turbine's own.
"""

from typing import NamedTuple

import numpy as np

from wind_assets.farm._drivers import AMBIENT, PITCH, POWER, SPEEDS, WINDS
from wind_assets.sensors._relation import Relation, Shape
from wind_assets.sensors.memory import Memory, Suspect
from wind_assets.sensors.month import NEIGHBOURS, ROWS_PER_HOUR, Finding, Month, Neighbours, daily_mean

_LEAST_TURBINES = 3
"""Of two that differ, either may be the wrong one."""
_NEEDED_VOTES = 2
_CLEARING_SHARE = 0.7
"""A wrong sensor must come well within the limit to be believed again."""
_SCATTER_SIGMAS, _VAGUE_FLOORS = 2.5, 2.0
_STOPPED_SPEED_SHARE, _STOPPED_PITCH_DEG = 0.5, 60


class _Witness(NamedTuple):
    source: str
    shape: Shape
    votes: int = 1


class _Input(NamedTuple):
    witnesses: tuple[_Witness, ...]
    """In the order in which they stand in."""
    floor: float = 0.0
    floor_share: float = 0.0
    """A smaller error than `floor`, plus this share of the input's mean, does the models no harm."""


def _anemometer(name: str) -> _Input:
    partners = (_Witness(other, "ratio") for other in (*WINDS, "wind_speed_estimated_ms") if other != name)
    return _Input((*partners, _Witness(NEIGHBOURS, "ratio"), _Witness(POWER, "power_curve")), floor_share=0.12)


def _tachometer(partner: str) -> _Input:
    return _Input((_Witness(partner, "ratio"), _Witness(POWER, "power_curve")), floor_share=0.06)


_SPARES = ("ambient_2_temp_c", "ambient_3_temp_c")
_METERS = ("active_energy_kwh", "apparent_power_kva", "grid_current_1_a")
_INPUTS = {
    AMBIENT: _Input((_Witness(NEIGHBOURS, "offset", 2), *(_Witness(name, "offset") for name in _SPARES)), floor=1.5),
    **{name: _anemometer(name) for name in WINDS},
    **{name: _tachometer(partner) for name, partner in zip(SPEEDS, reversed(SPEEDS), strict=True)},
    POWER: _Input((*(_Witness(meter, "ratio", 0) for meter in _METERS), _Witness(WINDS[0], "wind_curve", 0))),
    PITCH: _Input((_Witness(WINDS[0], "wind_curve", 0),)),
}


class _Testimony(NamedTuple):
    witness: _Witness
    x: np.ndarray
    may_judge: np.ndarray
    relation: Relation


def check_inputs(month: Month, neighbours: Neighbours, memory: Memory) -> np.ndarray:
    """Returns the days on which the other turbines could judge the ambient temperature."""
    is_vouched = np.zeros(month.days, bool)
    testimonies = {name: _testimonies(month, name, neighbours, memory) for name in _INPUTS if name in month.sensors}
    for week in month.weeks():
        verdicts = {name: _hear(month, name, own, week) for name, own in testimonies.items()}
        for name, heard in verdicts.items():
            is_judged = _decide(month, name, heard, week, memory)
            is_vouched[week] |= is_judged & (name == AMBIENT)
        # A single neighbour or spare cannot accuse the sensor, but it can clear it.
        alone = [one._replace(may_judge=month.is_producing) for one in testimonies.get(AMBIENT, ())]
        for _, (_, _, ratio) in _hear(month, AMBIENT, alone, week):
            is_vouched[week] |= ratio <= 1
        sound = {name: month.values[name][week].copy() for name in testimonies}
        for name, own in testimonies.items():
            first = _first_day_anew(month, name, week)
            for testimony in own:
                x = sound.get(testimony.witness.source, testimony.x[week])
                _stand_in(month, name, testimony, x, week)
                is_learnt = month.is_producing[week] & ~np.isnan(x) & ~np.isnan(sound[name])
                if testimony.witness.shape == "power_curve":  # so that it also knows a turbine that stands
                    is_learnt |= (x <= 0) & ~np.isnan(sound[name])
                if first < week.stop:
                    testimony.relation.sums[:], is_learnt[: first - week.start] = 0, False
                testimony.relation.learn(x[is_learnt], sound[name][is_learnt])
    for name, own in testimonies.items():
        memory.relations |= {f"{name} {one.witness.source}": one.relation.sums.tolist() for one in own}
    return is_vouched


def _first_day_anew(month: Month, name: str, week: slice) -> int:
    """From when its relations are learnt anew, as an engineer has found it sound. Otherwise the week's end."""
    return next((day for day in range(week.start, week.stop) if name in month.found_sound(day)), week.stop)


def _testimonies(month: Month, name: str, neighbours: Neighbours, memory: Memory) -> list[_Testimony]:
    testimonies = []
    for witness in _INPUTS[name].witnesses:
        relation, may_judge = (
            Relation(witness.shape, memory.relations.get(f"{name} {witness.source}")),
            month.is_producing,
        )
        if witness.source == NEIGHBOURS:
            x, others = _others(month, WINDS[0] if name in WINDS else name, neighbours)
            may_judge = may_judge & (others >= (_LEAST_TURBINES - 1 if witness.votes >= _NEEDED_VOTES else 1))
        elif witness.source in month.values:
            x = month.values[witness.source].copy()
        else:
            continue
        testimonies.append(_Testimony(witness, x, may_judge, relation))
    return testimonies


def _others(month: Month, name: str, neighbours: Neighbours) -> tuple[np.ndarray, np.ndarray]:
    """What the other turbines read, and how many they are. Among three or more, the own reading cannot sway it."""
    own = month.read.get(name, month.get(name))
    median, others = neighbours.medians[name], neighbours.counts[name] - ~np.isnan(own)
    return np.where(others > 0, np.where((others == 1) & ~np.isnan(own), 2 * median - own, median), np.nan), others


def _hear(month: Month, name: str, testimonies: list[_Testimony], week: slice) -> list[tuple[_Witness, np.ndarray]]:
    """For each witness and day: the mean error, its share of the limit, and that or the spread's if larger."""
    verdicts = []
    for witness, x, may_judge, relation in testimonies:
        if witness.votes and relation.is_learnt:
            usual, scatter = relation.predict(x[week])
            floor = _INPUTS[name].floor + _INPUTS[name].floor_share * abs(relation.mean)
            errors = month.values[name][week] - usual
            terms = [
                errors,
                errors / np.hypot(floor, scatter),
                abs(errors) / np.hypot(floor, _SCATTER_SIGMAS * scatter),
            ]
            # At full power, the power says little of the wind.
            is_telling = scatter <= _VAGUE_FLOORS * floor if witness.shape == "power_curve" else True
            error, bias, spread = daily_mean(np.array(terms), may_judge[week] & is_telling)
            verdicts.append((witness, np.array([error, abs(bias), np.maximum(abs(bias), spread)])))
    return verdicts


def _decide(
    month: Month, name: str, verdicts: list[tuple[_Witness, np.ndarray]], week: slice, memory: Memory
) -> np.ndarray:
    """Sets the days aside on which the input is wrong, and returns those on which that could be told."""
    is_judged = np.zeros(week.stop - week.start, bool)
    end = _first_day_anew(month, name, week)
    for place, day in enumerate(range(week.start, end)):
        limit = _CLEARING_SHARE if name in memory.suspects else 1
        heard = [(witness, *own[:, place]) for witness, own in verdicts if not np.isnan(own[0, place])]
        against = [(witness, error, bias) for witness, error, bias, ratio in heard if ratio > limit]
        votes, total = (sum(witness.votes for witness, *_ in some) for some in (against, heard))
        is_judged[place] = total >= _NEEDED_VOTES
        if is_judged[place]:
            memory.suspects.pop(name, None)
            if votes >= _NEEDED_VOTES and 2 * votes > total:
                _, error, bias = against[0]
                memory.suspects[name] = Suspect(
                    finding="offset" if bias > limit else "erratic",
                    deviation=error,
                    compared_with=", ".join(witness.source for witness, *_ in against),
                )
        suspect = memory.suspects.get(name)
        if suspect and month.is_reported[day].any():
            hours = is_judged[place] * month.is_producing[day].sum() / ROWS_PER_HOUR
            month.set_aside(day, name, Finding(suspect.finding, hours, suspect.deviation, None, suspect.compared_with))
    if end < week.stop:
        memory.suspects.pop(name, None)
    return is_judged


def _stand_in(month: Month, name: str, testimony: _Testimony, x: np.ndarray, week: slice) -> None:
    """Fills what the input lacks, on days on which that is an hour or more."""
    values = month.values[name][week]
    is_lacking = np.isnan(values) & month.is_reported[week]
    is_lacking &= (is_lacking.sum(1) >= ROWS_PER_HOUR)[:, None]
    if not (testimony.relation.is_learnt and (is_filled := is_lacking & ~np.isnan(x)).any()):
        return
    usual = testimony.relation.predict(x)[0]
    if name == POWER and testimony.witness.shape == "wind_curve":
        usual = np.where(_is_parked(month, week), 0, usual)
    values[is_filled] = usual[is_filled]
    for day in np.flatnonzero(is_filled.any(1)):
        month.replaced_by.setdefault((week.start + day, name), testimony.witness.source)


def _is_parked(month: Month, week: slice) -> np.ndarray:
    speed = next((month.values[name][week] for name in SPEEDS if name in month.values), month.get(SPEEDS[0])[week])
    is_slow = speed <= _STOPPED_SPEED_SHARE * np.fmax.accumulate(speed.ravel()).reshape(speed.shape)
    return is_slow | (month.get(PITCH)[week] > _STOPPED_PITCH_DEG)
