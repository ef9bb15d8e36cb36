"""Episodes of readings that were never measured. Each is recognised only after it has lasted a while.

The checks answer with `found_at`: for each row, the time of the row that showed it to be bad, or NaT if none did.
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
    """The rows of each run of one value that has at least that many. Missing values do not end a run."""
    present = np.flatnonzero(~np.isnan(values))
    edges = run_edges(values if len(present) == len(values) else values[present])
    return [present[edges[run] : edges[run + 1]] for run in np.flatnonzero(np.diff(edges) >= least_rows)]


def found_in_run(times: np.ndarray, is_evidence: np.ndarray, least_rows: float) -> np.ndarray:
    """For the rows of one run. It is bad once `least_rows` of them, within `MEMORY`, are evidence against it."""
    if np.count_nonzero(is_evidence) < least_rows:
        return never(times)
    seen = np.concatenate([[0], np.cumsum(is_evidence)])
    is_proven = seen[1:] - seen[np.searchsorted(times, times - MEMORY)] >= least_rows
    proofs = np.append(times[is_proven], np.datetime64("NaT"))
    following = proofs[np.searchsorted(proofs[:-1], times)]
    return np.where(following - times <= MEMORY, following, np.datetime64("NaT"))


def streak(is_so: np.ndarray) -> np.ndarray:
    """For each row, how many rows in a row up to and with it are true."""
    position = np.arange(len(is_so))
    return position - np.maximum.accumulate(np.where(is_so, -1, position))
