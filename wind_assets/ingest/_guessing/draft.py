"""The text of a proposed `farm.toml`, in which an uncertain setting has its reason beside it."""

import textwrap
import tomllib
from collections import defaultdict
from typing import Any, NamedTuple

import tomlkit

from wind_assets.farm.folder import KINDS
from wind_assets.ingest._storing.refresh import printable
from wind_assets.ingest.profiles import overlay

_SUGGESTED = ("scada.columns", "scada.units", "signals")
_ORDER = ("", "scada", "scada.columns", "scada.units", "signals", "alarms", "work_orders", "measurements")


class Line(NamedTuple):
    value: Any
    unsure_because: str | None = None
    is_active: bool = True
    remark: str | None = None


class Draft:
    def __init__(self, given: dict[str, Any]) -> None:
        """Start from the settings that the user has `given`. No guess replaces one of them."""
        self._tables: dict[str, dict[str, Line]] = defaultdict(dict)
        self._comments: dict[str, list[str]] = defaultdict(list)
        self._blocks: list[tuple[str, dict[str, Line]]] = []
        self._given: set[tuple[str, str]] = set()
        self._take_over("", given)

    def put(self, table: str, key: str, line: Line) -> None:
        if (table, key) not in self._given:
            self._tables[table][key] = line

    def remove(self, table: str, key: str) -> None:
        del self._tables[table][key]

    def get(self, table: str, key: str) -> Line | None:
        return self._tables[table].get(key)

    def put_for_files(self, kind: str, match: str | None, key: str, line: Line) -> None:
        """Add a setting for the files that fit `match`, or for all files of that kind if `match` is None."""
        if match is None:
            return self.put(kind, key, line)
        block = next((lines for of, lines in self._blocks if of == kind and lines["match"].value == match), None)
        if block is None:
            self._blocks.append((kind, block := {"match": Line(match)}))
        block.setdefault(key, line)
        return None

    def comment(self, table: str, text: str) -> None:
        self._comments[table].append(text)

    def settings(self, assumed: dict[str, Any] | None = None) -> dict[str, Any]:
        return overlay(assumed or {}, tomllib.loads(self.text()))

    def text(self) -> str:
        names = {*self._tables, *self._comments, *(kind for kind, _ in self._blocks)}
        text = ""
        for name in sorted(names, key=_rank):
            body = _lines(self._tables[name]) + "".join(map(_comment, self._comments[name]))
            lines = self._tables[name].values()
            is_suggestion = name in _SUGGESTED and not any(line.is_active for line in lines) and bool(lines)
            text += f"\n{'# ' * is_suggestion}[{name}]\n{body}" if name and body else body
            text += "".join(f"\n[[{kind}.files]]\n{_lines(lines)}" for kind, lines in self._blocks if kind == name)
        return text

    def _take_over(self, table: str, settings: dict[str, Any]) -> None:
        for key, value in settings.items():
            if isinstance(value, dict) and (not table or (table in KINDS and key in ("columns", "units"))):
                self._take_over(f"{table}.{key}".lstrip("."), value)
            elif table in KINDS and key == "files":
                self._blocks += [(table, {name: Line(setting) for name, setting in block.items()}) for block in value]
            else:
                self._tables[table][key] = Line(value)
                self._given.add((table, key))


def _rank(table: str) -> tuple[int, str]:
    return next(
        (at for name in (table, table.split(".")[0]) for at, listed in enumerate(_ORDER) if listed == name), 9
    ), table


def _lines(lines: dict[str, Line]) -> str:
    text = ""
    for key, line in lines.items():
        note = f"UNSURE: {line.unsure_because}" if line.unsure_because else line.remark
        text += f"{'' if line.is_active else '# '}{tomlkit.key(key).as_string()} = {_written(line.value)}"
        text += f"  # {_harmless(note)}\n" if note else "\n"
    return text


def _written(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(printable(key)).as_string()} = {_written(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, str):
        is_pattern = "\\" in value and "'" not in value and value.isprintable()
        return tomlkit.string(printable(value), literal=is_pattern).as_string()
    return tomlkit.item(value).as_string()


def _harmless(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in printable(text))


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(_harmless(text), 116, break_on_hyphens=False))
