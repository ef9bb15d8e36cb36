"""Which column of a SCADA table holds which signal, in which unit, and for which turbine."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from wind_assets.ingest._headers import Header, listing, plain, split_unit
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Table, as_text
from wind_assets.ingest._refusal import Refusal, naming, shown
from wind_assets.ingest._settings.recipe import Recipe
from wind_assets.ingest._settings.sections import Legend, ScadaSettings
from wind_assets.ingest._units import TEMPERATURES, Conversion, conversion, units_for

_STATISTIC = re.compile(r"(?<![a-z])(min|max|minimum|maximum|std|stddev|stdev|deviation)(?![a-z])", re.IGNORECASE)
_AVERAGE = ("avg", "mean", "average")


class Column(NamedTuple):
    position: int
    signal: str
    unit: str | None
    """None where neither the file nor the settings state it."""
    conversion: Conversion


Mapping = dict[str | None, list[Column]]
"""The columns of each turbine. They stand under None where it is the rows that belong to turbines."""


def map_columns(
    table: Table, path: Path, recipe: Recipe[ScadaSettings], turbines: Turbines, times: list[int]
) -> Mapping:
    taken = {*times, turbines.position}
    names = ["" if position in taken else name for position, name in enumerate(described(table, path, recipe))]
    if columns := _columns(names, table, recipe):
        return {None: columns}
    if turbines.position is None:
        headers = _split_by_turbine(names, recipe, turbines) or _named_after_turbines(names, table, recipe, turbines)
        mapping: Mapping = {turbines.name(name): _columns(own, table, recipe) for name, own in headers.items()}
        if mapping and all(mapping.values()):
            return mapping
    raise Refusal(
        f"no known signal among {listing([name for name in names if name])}. Choose the right profile, or name the "
        'columns under [scada.columns] in farm.toml, as in active_power_kw = "<its name>". If each column is a '
        'turbine, say what they hold, as in signal = "active_power_kw" under [scada].',
        table.header_line,
    )


def _columns(names: list[str], table: Table, recipe: Recipe[ScadaSettings]) -> list[Column]:
    header, given = Header(names, table.header_line), recipe.settings.columns
    found = {signal: header.find(recipe.names[signal]) for signal in recipe.catalogue}
    claimed = {header.find(wanted) for wanted in given.values()}
    return [
        _column(position, signal, names[position], table, recipe)
        for signal, position in found.items()
        if position is not None and (signal in given or position not in claimed)
    ]


def _column(position: int, signal: str, name: str, table: Table, recipe: Recipe[ScadaSettings]) -> Column:
    target, rated = recipe.catalogue[signal].unit, recipe.config.rated_power_kw
    bare, written = split_unit(name)
    given = recipe.settings.units.get(signal)
    if plain(bare) == plain(signal) and _is_vendors(signal, recipe):
        given = None  # the setting speaks of the vendor's column, and this one carries our name
    stated = conversion(written, target, rated) if written else None
    if given is None and stated is None and recipe.catalogue[signal].is_temperature:
        given = recipe.settings.units.get(TEMPERATURES)
    if given is not None:
        chosen = conversion(given, target, rated) or Conversion()
        if stated not in (None, chosen):
            cause = f"column {shown(name)} is in {written}, but {signal} is set to {given!r} under [scada.units]."
            raise Refusal(f"{cause} Change that setting in farm.toml.", table.header_line)
        return Column(position, signal, given, chosen)
    if written and stated is None and plain(written) not in _AVERAGE:
        raise Refusal(
            f"the unit of column {shown(name)} is not one of {', '.join(units_for(target))}. If it does hold {signal}, "
            f'give its unit under [scada.units] in farm.toml; if not, set {signal} = "" under [scada.columns].',
            table.header_line,
        )
    return Column(position, signal, written if stated else None, stated or Conversion())


def _is_vendors(signal: str, recipe: Recipe[ScadaSettings]) -> bool:
    names = recipe.settings.columns.get(signal, (signal,))
    return plain(signal) not in map(plain, names)


def _split_by_turbine(names: list[str], recipe: Recipe[ScadaSettings], turbines: Turbines) -> dict[str, list[str]]:
    """Headers such as `T01 Power` or `Power_T01`: for each turbine, the header with only its own columns."""
    known = {plain(split_unit(name)[0]) for signal in recipe.catalogue for name in recipe.names[signal]}
    headers: dict[str, list[str]] = defaultdict(lambda: [""] * len(names))
    for position, name in enumerate(names):
        for turbine, signal in _cuts(name):
            is_turbine = turbines.is_named(turbine) or (re.search(r"\d", turbine) and not _STATISTIC.search(turbine))
            if is_turbine and plain(split_unit(signal)[0]) in known:
                if headers[turbine][position] == "":
                    headers[turbine][position] = signal
                break
    return headers if len(headers) > 1 or all(map(turbines.is_named, headers)) else {}


def _cuts(name: str) -> list[tuple[str, str]]:
    """Each way to cut a header into a turbine and a signal, the shortest turbine first."""
    bare, unit = split_unit(name[:200])
    suffix = f" ({unit})" if unit else ""
    cuts = [(unit, bare)] if unit else []
    for gap in re.finditer(r"[\s_.:/|-]+", bare):
        left, right = bare[: gap.start()], bare[gap.end() :]
        cuts += [(left, right + suffix), (right, left + suffix)]
    return sorted(cuts, key=lambda cut: len(cut[0]))


def _named_after_turbines(
    names: list[str], table: Table, recipe: Recipe[ScadaSettings], turbines: Turbines
) -> dict[str, list[str]]:
    """Headers such as `T01`, with the signal in the name of the file or sheet, or in the settings."""
    stem = re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", table.name.replace("\\", "/").rsplit("/", 1)[-1])
    words = re.split(r"[\s_.-]+", stem)
    while len(words) > 1 and words[-1].isdigit():
        words.pop()
    spellings = {plain(stem), plain("".join(words))}
    known = (name for signal in recipe.catalogue for name in recipe.names[signal])
    signal = next((split_unit(name)[0] for name in known if plain(split_unit(name)[0]) in spellings), None)
    if signal is None and recipe.settings.signal:
        signal = split_unit(next(iter(recipe.names[recipe.settings.signal]), ""))[0]
    headers = {}
    for position, name in enumerate(names):
        turbine, unit = split_unit(name)
        if signal and (turbines.is_named(turbine) or re.search(r"\d", turbine) or (name and recipe.settings.signal)):
            if turbine in headers:
                raise Refusal(f"two columns are named {shown(turbine)}. Rename one.", table.header_line)
            headers[turbine] = [""] * position + [f"{signal} ({unit})" if unit else signal]
    return headers


def find_legend(path: Path, legend: Legend) -> Path | None:
    """The legend lies beside the data, or one folder up."""
    return next((found for folder in path.absolute().parents[:2] if (found := folder / legend.file).is_file()), None)


def described(table: Table, path: Path, recipe: Recipe[ScadaSettings]) -> list[str]:
    """The header, with the words of the legend in place of numbered names."""
    legend = recipe.settings.legend
    if legend is None:
        return table.header
    source = find_legend(path, legend)
    if source is None:
        raise Refusal(f"{legend.file}, which names its signals, is neither beside it nor one folder up. Copy it there.")
    descriptions: dict[str, str] = {}
    for entries in tables_in(source, legend.file, recipe):
        with naming(legend.file):
            header = Header(entries.header)
            name, text = header.find([legend.name]), header.find([legend.description])
            if name is None or text is None:
                raise Refusal(f"needs the columns {legend.name} and {legend.description}.", entries.header_line)
            for batch in entries.rows([name, text], name):
                for key, value in zip(*(as_text(batch.columns[at]).to_pylist() for at in (name, text)), strict=True):
                    # Brackets in a description hold no unit.
                    words = re.sub(r"[()\[\]]", "", value or "")
                    descriptions |= dict.fromkeys((plain(key or ""), plain(f"{key}{legend.suffix}")), words)
    return [descriptions.get(plain(name), name) for name in table.header]
