"""Which column or tag of a table holds which signal, in which unit, and for which turbine."""

import re
from collections import defaultdict
from typing import NamedTuple

from wind_assets.ingest._headers import Header, listing, plain, split_unit
from wind_assets.ingest._mapping.tags import (
    file_stem,
    infer_tag_pattern,
    is_bare,
    name_pattern,
    signal_in_file_name,
    split_tag,
)
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._refusal import Refusal, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import SignalSettings
from wind_assets.ingest._units import TEMPERATURES, Conversion, conversion, units_for
from wind_assets.ingest._words import fits, vocabulary

_STATISTIC = re.compile(r"(?<![a-z])(min|max|minimum|maximum|std|stddev|stdev|deviation)(?![a-z])", re.IGNORECASE)
_STATISTIC_WORDS = ("avg", "mean", "average", "min", "max", "minimum", "maximum", "std", "stddev", "stdev", "sd")
_QUANTITIES = ("temp", "pressure", "power", "wind speed", "direction", "pitch", "rotor|generator speed|rpm")


class Column(NamedTuple):
    position: int
    header: str
    signal: str
    unit: str | None
    """The column's unit, or None if neither the file nor the settings state it."""
    conversion: Conversion
    is_set: bool
    """Whether the settings give the unit."""


Mapping = dict[str | None, list[Column]]
"""The columns of each turbine. The key is None if the turbine is named by the row or the file, and not the column."""
_Names = dict[int, str]


class ColumnMapper:
    """Maps columns to signals by trying each layout. `names` are the headers, or a long table's tags, by position."""

    def __init__(self, table: Table, reader_config: ReaderConfig[SignalSettings], turbines: Turbines) -> None:
        self._table, self._reader_config, self._settings, self._turbines = (
            table,
            reader_config,
            reader_config.settings,
            turbines,
        )

    def map(self, names: _Names) -> Mapping:
        if self._turbines.position is None and (mapping := self._of_turbines(self._by_tag_pattern(names))):
            return mapping
        if columns := self._columns(names):
            return {None: columns}
        if self._turbines.position is None and not self._settings.tag_pattern:
            headers = self._split_by_turbine(names) or self._named_after_turbines(names)
            if len(mapping := self._of_turbines(headers)) == len(headers):
                return mapping
        return {}

    def map_lone_column(self, position: int) -> Mapping:
        """Map a single column such as `Value`, whose signal is given by the file's or sheet's name, or by the
        settings.
        """
        signal, unit = self._signal_of_file([]), split_unit(self._table.header[position])[1]
        columns = self._columns({position: f"{signal} ({unit})" if unit else signal}) if signal else []
        return {None: columns} if columns else {}

    def nothing_known(self, names: _Names, are_tags: bool) -> Refusal:
        """The refusal for a table with no known signal. It gives only the advice that fits this table's layout."""
        listed = list(names.values())
        advice = 'name the columns under [scada.columns] in farm.toml, as in active_power_kw = "<its name>"'
        pattern = self._settings.tag_pattern or (infer_tag_pattern(listed) if self._turbines.position is None else None)
        signals = [pair[1] for name in listed if pattern and (pair := split_tag(name, pattern))]
        if any(not is_bare(signal) for signal in signals):
            first = "" if self._settings.tag_pattern else f"set tag_pattern = '{pattern}' under [scada], and "
            rest = listing(sorted(set(signals)), 3)
            advice = f"{first}name the signals under [scada.columns] in farm.toml, without the turbine: {rest}"
        elif signals or (len(listed) == 1 and not are_tags):
            block = f'match = "{name_pattern(self._table.name)}" and signal = "<our name for it>"'
            advice = f"say which signal this file holds: add [[scada.files]] to farm.toml, with {block}"
        elif not are_tags and (tag := self._column_of_tags(names)):
            advice = (
                f'if each row holds one signal, set tag = "{tag}" and value = "<the column of numbers>" under '
                "[scada.columns] in farm.toml, and name the signals there by their tags"
            )
        what = "the tags " * are_tags + listing(listed)
        return Refusal(f"no known signal among {what}. Choose the right profile, or {advice}.", self._table.header_line)

    def _column_of_tags(self, names: _Names) -> str | None:
        """The header of the column that seems to hold tags: a column of words beside one or two columns of numbers."""
        cells = {at: first_cells for at in names if (first_cells := self._table.first_cells(at))}
        words = [
            at for at, first_cells in cells.items() if all(re.search(r"[^\W\d_]{2}", cell) for cell in first_cells)
        ]
        if not words or not 1 <= len(cells) - len(words) <= 2:
            return None
        return names[max(words, key=lambda at: len(vocabulary("measures").concepts(" ".join(set(cells[at])))))]

    def _of_turbines(self, headers: dict[str, _Names]) -> Mapping:
        mapping: Mapping = {}
        for written, turbine_headers in headers.items():
            if columns := self._columns(turbine_headers):
                mapping.setdefault(self._turbines.name(written), []).extend(columns)
        return mapping

    def _columns(self, names: _Names) -> list[Column]:
        positions, reader_config, given = list(names), self._reader_config, self._settings.columns
        header = Header(list(names.values()), self._table.header_line, positions)
        found = {signal: header.find(reader_config.names[signal]) for signal in reader_config.catalogue}
        claimed = {header.find(wanted) for wanted in given.values()}
        read = {signal: at for signal, at in found.items() if at is not None and (signal in given or at not in claimed)}
        is_bare_temperature = (
            reader_config.catalogue[signal].unit == "°C" and not split_unit(header.names[at])[1]
            for signal, at in read.items()
        )
        has_bare = any(is_bare_temperature)
        return [self._column(positions[at], signal, header.names[at], has_bare) for signal, at in read.items()]

    def _column(self, position: int, signal: str, name: str, has_bare_temperatures: bool) -> Column:
        """Describe a column, and choose its unit.

        A unit in the settings overrides the header's. If some temperatures have no unit in their header, the setting
        `temperatures` applies only to those.
        """
        facts, rated, line = (
            self._reader_config.catalogue[signal],
            self._reader_config.config.rated_power_kw,
            self._table.header_line,
        )
        bare, written = split_unit(name)
        written = None if written and (written.isdigit() or plain(written) in _STATISTIC_WORDS) else written
        given = self._settings.units.get(signal)
        mapped = {plain(split_unit(configured)[0]) for configured in self._settings.columns.get(signal, [signal])}
        if plain(bare) == plain(signal) and plain(signal) not in mapped:
            given = None  # the setting is for the vendor's column, but this column has our name and unit
        stated = conversion(written, facts.unit, rated) if written else None
        if given is None and facts.unit == "°C" and not (stated and has_bare_temperatures):
            given = self._settings.units.get(TEMPERATURES)
        if written and given is None and stated is None:
            raise Refusal(
                f"the unit of column {shown(name)} is not one of {', '.join(units_for(facts.unit))}. If it does hold "
                f"{signal}, give its unit under [{self._settings.kind}.units] in farm.toml; if not, set "
                f'{signal} = "" under [{self._settings.kind}.columns].',
                line,
            )
        chosen = (stated if given is None else conversion(given, facts.unit, rated)) or Conversion()
        if stated not in (None, chosen):
            self._table.overruled[f"{written} as {given}", self._settings.kind].append(name)
        chosen = chosen._replace(offset=0) if facts.statistic == "std" else chosen
        return Column(position, name, signal, written if given is None else given, chosen, given is not None)

    def _by_tag_pattern(self, names: _Names) -> dict[str, _Names]:
        headers: dict[str, _Names] = defaultdict(dict)
        for position, name in names.items() if self._settings.tag_pattern else ():
            if pair := split_tag(name, self._settings.tag_pattern or ""):
                turbine, signal = pair
                if is_bare(signal):
                    signal = f"{self._signal_of_file([]) or ''}{signal}"
                headers[turbine][position] = signal
        return headers

    def _split_by_turbine(self, names: _Names) -> dict[str, _Names]:
        """Group headers such as `T01 Power` or `Power_T01` by turbine."""
        known, is_named = self._reader_config.signal_names, self._turbines.is_named
        headers: dict[str, _Names] = defaultdict(dict)
        for position, name in names.items():
            for turbine, signal in _cuts(name):
                is_turbine = is_named(turbine) or (re.search(r"\d", turbine) and not _STATISTIC.search(turbine))
                if is_turbine and plain(split_unit(signal)[0]) in known:
                    headers[turbine][position] = signal
                    break
        return headers if len(headers) > 1 or all(map(is_named, headers)) else {}

    def _named_after_turbines(self, names: _Names) -> dict[str, _Names]:
        """Map headers that name only a turbine, such as `T01`. The file's name or the settings give the signal."""
        turbines = {at: split_unit(name) for at, name in names.items() if not _is_side_column(name)}
        signal, headers = self._signal_of_file(list(names.values())) if turbines else None, {}
        for position, (turbine, unit) in turbines.items():
            if signal and (self._turbines.is_named(turbine) or re.search(r"\d", turbine) or self._settings.signal):
                if turbine in headers:
                    raise Refusal(f"two columns are named {shown(turbine)}. Rename one.", self._table.header_line)
                headers[turbine] = {position: f"{signal} ({unit})" if unit else signal}
        return headers

    def _signal_of_file(self, headers: list[str]) -> str | None:
        """A header name for the one signal that the whole table holds, from the file's name or the setting `signal`."""
        name, signal = self._table.name, self._settings.signal
        stem = file_stem(name)
        spellings = (
            stem,
            re.sub(r"([\s_.-]+\d+)+$", "", stem),
            signal_in_file_name(name, self._settings.turbine_pattern),
        )
        known = self._reader_config.signal_names
        named = next((known[plain(spelling)] for spelling in spellings if plain(spelling) in known), None)
        if not signal or (named and "signal" not in self._reader_config.overridden_keys):
            return named
        signal_quantities = _quantities(f"{self._reader_config.catalogue[signal].label} {signal}")
        for text in [*headers, *[stem] * ("signal" not in self._reader_config.overridden_keys)]:
            if (said := _quantities(text)) and not said & signal_quantities:
                raise Refusal(
                    f"signal is set to {signal}, but {shown(text)} suggests another signal. Name its signal under "
                    f"[{self._settings.kind}.columns] in farm.toml, or give each kind of file its own `signal` under "
                    f"[[{self._settings.kind}.files]]."
                )
        return split_unit(next(iter(self._reader_config.names[signal]), ""))[0]


def _is_side_column(name: str) -> bool:
    """Whether the column is a flag or a quality mark that accompanies a turbine's values."""
    words = vocabulary("measures").words(name)
    return all(word.concepts and word.concepts[0] in ("flag", "status", "unwanted") for word in words)


def _quantities(text: str) -> set[str]:
    concepts = vocabulary("parts", "measures").concepts(text)
    return {needs for needs in _QUANTITIES if fits(needs, concepts)}


def _cuts(name: str) -> list[tuple[str, str]]:
    """Each way to cut a header into a turbine and a signal, the shortest turbine first."""
    bare, unit = split_unit(name[:200])
    suffix = f" ({unit})" if unit else ""
    cuts = [(unit, bare)] if unit else []
    for gap in re.finditer(r"[\s_.:/|-]+", bare):
        left, right = bare[: gap.start()], bare[gap.end() :]
        cuts += [(left, right + suffix), (right, left + suffix)]
    return sorted(cuts, key=lambda cut: len(cut[0]))
