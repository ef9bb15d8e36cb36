"""Finds two probes whose cables are swapped: each suddenly reads what the other should."""

import numpy as np

from wind_assets.sensors._thermal import Day, Thermal

LEAST_GAP_C = 2.0
_MISFIT, _EXACT_MISFIT = 0.4, 0.2
"""How far the swapped readings may miss each other's expected values, as a share of the gap between them."""
_SIGMAS, _OTHER_PART_SIGMAS, _FLIP_SIGMAS = 2.5, 4.0, 5.0
"""Least changes, in standard deviations.

Probes of different parts need more, because they are seldom swapped and there are many more such pairs.
"""
_TIGHT_SIGMAS = 4.0
"""Two probes follow each other closely if the gap between them is this many times its scatter."""


def swapped_with(probe: int, today: Day, jumps: np.ndarray, model: Thermal, is_same_part: np.ndarray) -> int | None:
    """The probe that a dropped probe is swapped with, or None. `is_same_part` marks the other probes of its part."""
    gaps = today.expected[probe] - today.expected
    misfits = np.abs((jumps - jumps[probe]) / np.where(gaps >= LEAST_GAP_C, 2 * gaps, np.nan) - 1)
    # Require the usual gap. One that a fault has opened may close or reverse without any swap.
    is_usual = np.abs(today.level[probe] - today.level - (model.usual[probe] - model.usual)) < gaps / 2
    candidates = np.flatnonzero((misfits < _MISFIT) & (jumps[probe] < -gaps / 2) & is_usual)
    if not len(candidates) or not (jumps[probe] < -_SIGMAS * model.scatter[probe] or is_same_part[candidates].any()):
        return None
    apart = model.scatter_against(probe)
    for other in candidates[np.argsort(np.abs(jumps + jumps[probe])[candidates] / gaps[candidates])]:
        gap, others = gaps[other], ~np.isin(np.arange(len(jumps)), [probe, other])
        if not 2 * gap > _FLIP_SIGMAS * apart[other]:
            continue
        (fall, fall_scatter, _), (rise, rise_scatter, third_probe) = (
            model.move(one, others, jumps) for one in (probe, other)
        )
        if not fall < -max(gap / 2, (_SIGMAS if is_same_part[other] else _OTHER_PART_SIGMAS) * fall_scatter):
            continue
        # On a cold day the rise may not show. Between close partners, an exact reversal is proof enough.
        is_reversed = is_same_part[other] and misfits[other] < _EXACT_MISFIT and gap > _TIGHT_SIGMAS * apart[other]
        is_reversed &= (
            third_probe is None or not is_same_part[third_probe] or rise > gap / 2
        )  # unless a third probe of the part shows no rise
        is_exchanged = (
            abs(fall + gap) < _MISFIT * gap + fall_scatter
            and abs(rise - gap) < _MISFIT * gap
            and min(rise, jumps[other]) > max(gap / 2, _SIGMAS * rise_scatter)
        )
        if is_reversed or is_exchanged:
            return int(other)
    return None


def is_put_right(pair: list[int], today: Day, model: Thermal) -> bool:
    """Whether two swapped probes read the right way round again.

    Their gap is compared with both the recent and the long-term one, so that a wrong finding cannot persist.
    """
    measured, *gaps = (
        np.subtract(*temperatures[pair])
        for temperatures in (today.measured, today.expected, today.explained + model.usual)
    )
    return any(abs(measured - gap) + LEAST_GAP_C / 2 < abs(measured + gap) for gap in gaps)
