"""Column names, compared the way people retype them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from wind_assets.ingest._refusal import Refusal, shown

_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)


@lru_cache(maxsize=2**14)
def plain(name: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.replace("º", "°")).casefold()
    return "".join(filter(str.isalnum, letters))


def canonical(name: str) -> str:
    """One spelling of an identifier: plain spaces and letter forms, and `7` for a spreadsheet's `7.0`."""
    visible = (letter for letter in unicodedata.normalize("NFKC", name) if unicodedata.category(letter) != "Cf")
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join("".join(visible).split()))


def split_unit(name: str) -> tuple[str, str | None]:
    """`Power (kW)` as `Power` and `kW`."""
    match = _UNIT.fullmatch(name) if len(name) < 500 else None
    return (match[1], match[2].strip()) if match else (name, None)


class Header:
    """Finds columns by name. A unit in brackets may differ or be absent, but an exact name comes first."""

    def __init__(self, names: Sequence[str], line: int | None = None) -> None:
        self.names, self._line = names, line
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._bare: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            if plain(name):
                self._exact[plain(name)].append(position)
                self._bare[plain(split_unit(name)[0])].append(position)

    def find(self, wanted: Iterable[str]) -> int | None:
        return next((position for name in wanted if (position := self._position(name)) is not None), None)

    def find_all(self, wanted: Iterable[str]) -> list[int]:
        return list(dict.fromkeys(position for name in wanted if (position := self._position(name)) is not None))

    def _position(self, name: str) -> int | None:
        found = self._exact.get(plain(name)) or self._bare.get(plain(split_unit(name)[0]), [])
        if len(found) > 1:
            found = [position for position in found if self.names[position] == name] or found
        if len(found) > 1:
            first, second = (f"{position + 1} ({shown(self.names[position])})" for position in found[:2])
            raise Refusal(f"columns {first} and {second} both read as {shown(name)}. Rename one.", self._line)
        return found[0] if found else None


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
