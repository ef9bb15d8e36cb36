"""Compares column names regardless of letter case, accents, spaces and punctuation."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from wind_assets.ingest._refusal import Refusal, shown

_UNIT = re.compile(r"(.*\S)\s*[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]\s*", re.DOTALL)
_NOT_THE_MEAN = re.compile(r"m(in|ax)(imum)?\.?|std\w*|sd", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*) #([1-9]\d*)", re.DOTALL)


@lru_cache(maxsize=2**14)
def plain(name: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.replace("º", "°")).casefold()
    return "".join(filter(str.isalnum, letters))


def canonical(name: str) -> str:
    """Normalize an identifier: plain spaces and letter forms, and `7` for a spreadsheet's `7.0`."""
    visible = (letter for letter in unicodedata.normalize("NFKC", name) if unicodedata.category(letter) != "Cf")
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join("".join(visible).split()))


def split_unit(name: str) -> tuple[str, str | None]:
    """Split a header into its name and its unit: `Power (kW)` gives `Power` and `kW`."""
    match = _UNIT.fullmatch(name) if len(name) < 500 else None
    return (match[1], match[2].strip()) if match else (name, None)


class Header:
    """Finds columns by name. A unit in brackets may differ or be absent, but an exact name comes first.

    Of several columns with one name, the second is `name #2`.
    """

    def __init__(self, names: Sequence[str], line: int | None = None, positions: Sequence[int] = ()) -> None:
        """If `names` are only some of the file's columns, `positions` gives their places in the file."""
        self.names, self._line, self._positions = names, line, positions or range(len(names))
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._bare: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            if plain(name):
                self._exact[plain(name)].append(position)
                self._bare[_bare(name)].append(position)

    def find(self, wanted: Iterable[str]) -> int | None:
        return next((position for name in wanted if (position := self._position(name)) is not None), None)

    def find_all(self, wanted: Iterable[str]) -> list[int]:
        return list(dict.fromkeys(position for name in wanted if (position := self._position(name)) is not None))

    def _position(self, name: str) -> int | None:
        if "#" in name and (numbered := _NUMBERED.fullmatch(name)) and name not in self.names:
            same = [
                position for position in self._exact.get(plain(numbered[1]), []) if self.names[position] == numbered[1]
            ]
            if len(same) > 1:
                return same[int(numbered[2]) - 1] if int(numbered[2]) <= len(same) else None
        found = self._exact.get(plain(name)) or self._bare.get(_bare(name), [])
        if len(found) > 1:
            found = [position for position in found if self.names[position] == name] or found
        if len(found) > 1:
            first, second = (
                f"{self._positions[position] + 1} ({shown(self.names[position])})" for position in found[:2]
            )
            choices = " or ".join(f'"{told_apart(self.names)[position]}"' for position in found[:2])
            cause = f"columns {first} and {second} both match the name {shown(name)}"
            raise Refusal(f"{cause}. Name the one that is meant in farm.toml: {choices}.", self._line)
        return found[0] if found else None


@lru_cache(maxsize=2**14)
def _bare(name: str) -> str:
    bare, unit = split_unit(name)
    return plain(name if unit and _NOT_THE_MEAN.fullmatch(unit) else bare)


def told_apart(names: Sequence[str]) -> list[str]:
    """The names, with ` #1`, ` #2` after those that occur more than once."""
    counts, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if name and counts[name] > 1 else name)
    return numbered


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
