"""Helpers to find runs of bad readings, which can be recognised only after they have lasted a while.

The checks return `found_at`: for each row, the time at which it was shown to be bad, or NaT if it never was.
"""

import numpy as np

MEMORY = np.timedelta64(14, "D")
"""How far back a run is followed. Well under a month, so that the preceding month is all that cleaning needs."""
STEPS_PER_HOUR = 6


def never(times: np.ndarray) -> np.ndarray:
    return np.full(len(times), np.datetime64("NaT"), times.dtype)


def run_edges(values: np.ndarray) -> np.ndarray:
    """The first row of each run of equal values, followed by the number of rows."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))


def long_runs(values: np.ndarray, least_rows: float) -> list[np.ndarray]:
    """The rows of each run of equal values that has at least `least_rows`. Missing values do not end a run."""
    present = np.flatnonzero(~np.isnan(values))
    edges = run_edges(values if len(present) == len(values) else values[present])
    return [present[edges[run] : edges[run + 1]] for run in np.flatnonzero(np.diff(edges) >= least_rows)]


def found_in_run(times: np.ndarray, is_evidence: np.ndarray, least_rows: float) -> np.ndarray:
    """`found_at` for the rows of one run. It is bad once `least_rows` rows within `MEMORY` are marked `is_evidence`."""
    if np.count_nonzero(is_evidence) < least_rows:
        return never(times)
    seen = np.concatenate([[0], np.cumsum(is_evidence)])
    is_proven = seen[1:] - seen[np.searchsorted(times, times - MEMORY)] >= least_rows
    proofs = np.append(times[is_proven], np.datetime64("NaT"))
    following = proofs[np.searchsorted(proofs[:-1], times)]
    return np.where(following - times <= MEMORY, following, np.datetime64("NaT"))


def streak(is_so: np.ndarray) -> np.ndarray:
    """For each row, the number of consecutive true values that end at it."""
    position = np.arange(len(is_so))
    return position - np.maximum.accumulate(np.where(is_so, -1, position))
