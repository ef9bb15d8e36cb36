"""A change that a pull would write. Changes are found first, so that a schedule can check without writing."""

from collections.abc import Callable
from typing import NamedTuple


class Change(NamedTuple):
    """A change to one file under `incoming/`. It must be applied before the next change is asked for."""

    apply: Callable[[], None]
    notes: tuple[str, ...] = ()
    """Notes for the user, such as that a column is gone."""
