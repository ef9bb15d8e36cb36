"""Two probes whose cables are swapped: one falls to the other's reading, and the other rises to its."""

import numpy as np

from wind_assets.sensors._thermal import Day, Thermal

LEAST_GAP_C = 2.0
_MISFIT, _EXACT_MISFIT = 0.4, 0.2
"""Of the gap between the two, by which their readings may miss each other's."""
_SIGMAS, _STRANGER_SIGMAS, _FLIP_SIGMAS = 2.5, 4.0, 5.0
"""Cables of different parts are seldom swapped, and have many more chances to seem so."""
_TIGHT_SIGMAS = 4.0
"""Two probes follow each other closely if the gap between them is this many times its scatter."""


def swapped_with(probe: int, today: Day, jumps: np.ndarray, model: Thermal, is_fellow: np.ndarray) -> int | None:
    """The partner of a probe that has fallen. `is_fellow` marks the other probes of its part."""
    gaps = today.expected[probe] - today.expected
    misfits = np.abs((jumps - jumps[probe]) / np.where(gaps >= LEAST_GAP_C, 2 * gaps, np.nan) - 1)
    # A gap that a fault has opened may close again, or turn round, by itself.
    is_usual = np.abs(today.level[probe] - today.level - (model.usual[probe] - model.usual)) < gaps / 2
    candidates = np.flatnonzero((misfits < _MISFIT) & (jumps[probe] < -gaps / 2) & is_usual)
    if not len(candidates) or not (jumps[probe] < -_SIGMAS * model.scatter[probe] or is_fellow[candidates].any()):
        return None
    apart = model.scatter_against(probe)
    for other in candidates[np.argsort(np.abs(jumps + jumps[probe])[candidates] / gaps[candidates])]:
        gap, others = gaps[other], ~np.isin(np.arange(len(jumps)), [probe, other])
        if not 2 * gap > _FLIP_SIGMAS * apart[other]:
            continue
        (fall, fall_scatter, _), (rise, rise_scatter, third_probe) = (
            model.move(one, others, jumps) for one in (probe, other)
        )
        if not fall < -max(gap / 2, (_SIGMAS if is_fellow[other] else _STRANGER_SIGMAS) * fall_scatter):
            continue
        # On a cold day the rise may not show. Between close partners, an exact reversal is proof enough.
        is_reversed = is_fellow[other] and misfits[other] < _EXACT_MISFIT and gap > _TIGHT_SIGMAS * apart[other]
        is_reversed &= (
            third_probe is None or not is_fellow[third_probe] or rise > gap / 2
        )  # unless a third probe denies it
        is_exchanged = (
            abs(fall + gap) < _MISFIT * gap + fall_scatter
            and abs(rise - gap) < _MISFIT * gap
            and min(rise, jumps[other]) > max(gap / 2, _SIGMAS * rise_scatter)
        )
        if is_reversed or is_exchanged:
            return int(other)
    return None


def is_put_right(pair: list[int], today: Day, model: Thermal) -> bool:
    """By their gap of late or their usual one, so that a wrong verdict cannot keep itself alive."""
    measured, *gaps = (
        np.subtract(*temperatures[pair])
        for temperatures in (today.measured, today.expected, today.explained + model.usual)
    )
    return any(abs(measured - gap) + LEAST_GAP_C / 2 < abs(measured + gap) for gap in gaps)
