"""Time conventions. Every timestamp is naive UTC, and a month is text such as "2017-06"."""

from functools import lru_cache

import pandas as pd

STEP = pd.Timedelta(minutes=10)
STEPS_PER_DAY = 144


def month_of(moment: pd.Timestamp) -> str:
    """The month that a time falls in, such as "2017-06"."""
    return f"{moment:%Y-%m}"


def month_start(month: str) -> pd.Timestamp:
    """The first moment, in UTC, of a month such as "2017-06". Other text raises `ValueError`."""
    return pd.Timestamp(f"{month}-01")


def month_end(month: str) -> pd.Timestamp:
    """The first moment, in UTC, after a month such as "2017-06"."""
    return month_start(add_months(month, 1))


@lru_cache(maxsize=4096)
def add_months(month: str, count: int) -> str:
    """The month that lies `count` months after `month`, or before it if `count` is negative."""
    year, index = divmod(_ordinal(month) + count, 12)
    return f"{year:04d}-{index + 1:02d}"


def months_apart(earlier: str, later: str) -> int:
    """How many months `later` lies after `earlier`. It is 0 for the same month."""
    return _ordinal(later) - _ordinal(earlier)


def month_range(first: str, last: str) -> list[str]:
    """All months from `first` to `last`, both included."""
    return [add_months(first, count) for count in range(months_apart(first, last) + 1)]


def _ordinal(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1
