"""Files that say how to read a data file: a legend of its columns, and a list that shows the data set's release."""

import re
from dataclasses import replace
from pathlib import Path

from wind_assets.ingest._headers import Header, plain
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Table, as_text
from wind_assets.ingest._refusal import Refusal, naming
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import ScadaSettings


def companions(path: Path, settings: ScadaSettings) -> list[Path]:
    """The companion files of `path` that exist. When one changes, `path` has to be read again."""
    legend, listing = settings.legend, settings.joined_if
    return [
        found
        for found in (legend and _beside(path, legend.file), listing and _near(path, listing.file))
        if isinstance(found, Path)
    ]


def for_release(path: Path, reader_config: ReaderConfig[ScadaSettings]) -> ReaderConfig[ScadaSettings]:
    """Adapt the configuration to the data set's release.

    If the list named by `joined_if` has the given column, turbines are named by their column and not by the file's
    name. That joins the files of one turbine.
    """
    listing = reader_config.settings.joined_if
    if listing and (source := _near(path, listing.file)):
        for table in tables_in(source, listing.file, reader_config):
            if plain(listing.column) in map(plain, table.header):
                joined = reader_config.settings.model_copy(update={"prefer_turbine_pattern": False})
                return replace(reader_config, settings=joined, _variants={})
    return reader_config


def described(table: Table, path: Path, reader_config: ReaderConfig[ScadaSettings]) -> list[str]:
    """The header, with the words of the legend in place of numbered names."""
    legend = reader_config.settings.legend
    if legend is None:
        return table.header
    source = _beside(path, legend.file)
    if source is None:
        raise Refusal(f"{legend.file}, which names its signals, is neither beside it nor one folder up. Copy it there.")
    descriptions: dict[str, str] = {}
    for entries in tables_in(source, legend.file, reader_config):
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


def _beside(path: Path, name: str) -> Path | None:
    return next((found for folder in path.absolute().parents[:2] if (found := folder / name).is_file()), None)


def _near(path: Path, name: str) -> Path | None:
    """Find the file `name` beside the data, one folder up, or among the farm's work orders."""
    scada = next((folder for folder in path.absolute().parents if folder.name == "scada"), None)
    return _beside(path, name) or (min((scada.parent / "work_orders").rglob(name), default=None) if scada else None)
