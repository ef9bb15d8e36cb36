"""Which turbine a row belongs to."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest import _limits
from wind_assets.ingest._headers import canonical, plain
from wind_assets.ingest._mapping.tags import TURBINE_NAME, captured, name_pattern
from wind_assets.ingest._opening.table import Batch, Table, as_text, flags
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.storage.names import to_key

_LONGEST_KEY = 200


def other_spellings(names: Iterable[str], known: Collection[str] = ()) -> dict[str, str]:
    """Map each name that differs from another only in letter case to the preferred spelling.

    A `known` spelling is preferred, and otherwise the one in capitals.
    """
    firsts = {name.casefold(): name for name in sorted(known, reverse=True)}
    return {name: first for name in sorted(set(names)) if (first := firsts.setdefault(name.casefold(), name)) != name}


def remarks_on_spellings(names: Iterable[str], kind: str, known: Collection[str] = ()) -> list[str]:
    """Remarks on turbine names that differ only in letter case, from each other or from those `known` from SCADA."""
    pairs = other_spellings(names, known)
    return [f"These count as two turbines: {_differ_in_case(first, name, kind)}" for name, first in pairs.items()]


def _differ_in_case(first: str, name: str, kind: str) -> str:
    setting = f'turbine_names = {{ "{name}" = "{first}" }}'
    return f"{shown(first)} and {shown(name)} differ only in letter case. Set {setting} under [{kind}] in farm.toml."


class Turbines:
    def __init__(self, table: Table, reader_config: ReaderConfig) -> None:
        self._table, self._reader_config = table, reader_config
        self.position = table.find_key(reader_config.names["turbine_id"])
        self._seen: dict[str, str] = {}
        renamed = {name: name for name in reader_config.config.turbines} | reader_config.settings.turbine_names
        self._spellings = {canonical(written).casefold(): name for written, name in renamed.items()}
        if reader_config.settings.prefer_turbine_pattern and self._from_file_name():
            self.position = None
        self._pattern = reader_config.settings.tag_pattern
        header = "" if self.position is None else plain(table.header[self.position])
        if "loc" in header and header not in map(plain, reader_config.settings.columns.get("turbine_id", ())):
            # A location column may name a part of the turbine, as in SAP. So use it only if nothing else names the
            # turbine.
            self.position = None if self._outside_the_rows() else self.position
            self._pattern = self._pattern or (TURBINE_NAME if header.startswith("functional") else None)

    @property
    def seen(self) -> Collection[str]:
        return self._seen.values()

    def is_foreign(self, batch: Batch) -> np.ndarray:
        """The rows in whose cell `tag_pattern` finds no turbine, such as a met mast's."""
        if not self._pattern or self.position is None:
            return np.zeros(len(batch), bool)
        cells = as_text(batch.columns[self.position])
        foreign = [cell for cell in cells.drop_null().unique().to_pylist() if not self._in_cell(cell)]
        return flags(pc.is_in(cells, pa.array(foreign, pa.string())))

    def split(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        """Each turbine with its rows, in the order of the file."""
        if self.position is None:
            yield self._only_turbine, np.arange(len(batch))
            return
        cells = as_text(batch.columns[self.position])
        if cells.null_count:
            line = int(batch.lines[flags(cells.is_null()).argmax()])
            raise Refusal(f"no turbine in column {shown(self._table.header[self.position])}.", line)
        coded = cells.dictionary_encode()
        written = map(self._in_cell, coded.dictionary.to_pylist())
        names, renumbered = np.unique([self.name(name) for name in written], return_inverse=True)
        codes = renumbered[coded.indices.to_numpy()]
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        yield from zip(names.tolist(), groups, strict=True)

    def name(self, written: str) -> str:
        written = canonical(written)
        name = self._spellings.get(written.casefold(), written)
        if (first := self._seen.get(name.casefold())) and first != name:
            suggestion = SuggestedSetting("turbine_names", (name, first))
            raise Refusal(
                f"the turbines {_differ_in_case(first, name, self._reader_config.settings.kind)}", suggestion=suggestion
            )
        if first is None:
            self._seen[name.casefold()] = name
            advice = f"Is turbine_id right under [{self._reader_config.settings.kind}.columns] in farm.toml?"
            if len(to_key(name)) > _LONGEST_KEY:
                raise Refusal(f"{shown(name)} is too long for the name of a turbine. {advice}")
            if len(self._seen) > _limits.TURBINES:
                raise Refusal(f"more than the limit of {_limits.TURBINES:,} turbines. {advice}")
        return name

    def is_named(self, text: str) -> bool:
        """Whether the settings know `text` as a turbine."""
        pattern = self._reader_config.settings.turbine_pattern
        return text.casefold() in self._spellings or bool(pattern and re.fullmatch(pattern, text))

    def _in_cell(self, cell: str) -> str:
        if not self._pattern or canonical(cell).casefold() in self._spellings:
            return cell
        return captured(match) if (match := re.search(self._pattern, cell)) else ""

    @cached_property
    def _only_turbine(self) -> str:
        settings = self._reader_config.settings
        written = self._outside_the_rows()
        if not written:
            raise Refusal(
                f'no column names the turbine. Set turbine_id = "<its name>" under [{settings.kind}.columns] in '
                f"""farm.toml; or turbine_pattern = 'T\\d+' under [{settings.kind}] to find it in the file's name; """
                f'or add [[{settings.kind}.files]] with match = "{name_pattern(self._table.name)}" and '
                'turbine = "T06".',
                self._table.header_line,
                SuggestedSetting("turbine"),
            )
        self._table.notes["turbine"] = f"{self.name(written)}, for the whole table"
        return self.name(written)

    def _outside_the_rows(self) -> str | None:
        table, settings = self._table, self._reader_config.settings
        return table.title("turbine") or self._from_file_name() or settings.turbine or table.turbine_in_title()

    def _from_file_name(self) -> str | None:
        pattern = self._reader_config.settings.turbine_pattern
        for part in reversed(self._table.name.replace("\\", "/").split("/")[-3:]):
            found = set(map(captured, re.finditer(pattern, part))) if pattern else set()
            found = found or {
                name
                for written, name in self._spellings.items()
                # A bare number in a file's name could just as well be a month.
                if not written.isdigit() and re.search(rf"(?<![^\W_]){re.escape(written)}(?![^\W_])", part.casefold())
            }
            if len(found) > 1:
                raise Refusal(
                    f"its name holds several turbines ({', '.join(sorted(found))}), and no column says which."
                )
            if found:
                return found.pop()
        return None
