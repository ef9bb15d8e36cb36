"""What a pull would write. Finding it and writing it are apart, so that a schedule can look without writing."""

from collections.abc import Callable
from typing import NamedTuple


class Change(NamedTuple):
    """To one file under `incoming/`. It must be applied before the next one is asked for."""

    apply: Callable[[], None]
    notes: tuple[str, ...] = ()
    """What the user should know of it, such as a column that is gone."""
