"""Tells a file's kind and vendor from its headers."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import KINDS
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._mapping.companions import described
from wind_assets.ingest._measurements.names import recognise, with_unit_in_brackets
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._refusal import naming
from wind_assets.ingest._settings.reader_config import SETTINGS, ReaderConfig, reader_config_for
from wind_assets.ingest.errors import UnreadableFileError
from wind_assets.ingest.profiles import profile_mark, profile_names

_FEWEST_NAMES = 3
_TABLES_LOOKED_AT = 20


def kind_of(path: Path, config: FarmConfig) -> str:
    """A file's kind: that of the folder it lies in, or else the kind whose settings know most of its headers."""
    folders = [folder.name for folder in path.absolute().parents]
    inboxes = [name for name, above in pairwise(folders) if above == "incoming"]
    if kind := next((name for name in (*inboxes[:1], folders[0]) if name in KINDS), None):
        return kind
    reader_configs = {kind: reader_config_for(config, SETTINGS[kind]) for kind in ("scada", "work_orders", "alarms")}
    known = {
        kind: len(_look_at([path], reader_config)[0] & reader_config.known_headers)
        for kind, reader_config in reader_configs.items()
    }
    kind = max(known, key=known.__getitem__)
    return "measurements" if _names_measurements(path, reader_configs["scada"]) else kind


def _names_measurements(path: Path, reader_config: ReaderConfig) -> bool:
    """Whether the file holds measurements: a header names a vibration level or oil test, and none names power or
    wind.
    """
    headers, texts = _look_at([path], reader_config)
    of_scada = {_bare(name) for signal in ("active_power_kw", "wind_speed_ms") for name in reader_config.names[signal]}
    return not headers & of_scada and any(recognise(with_unit_in_brackets(text)) for text in texts.splitlines())


def fitting_profile(paths: Iterable[Path], kind: str) -> str | None:
    """The vendor's profile that knows most of the files' headers, or None.

    It must know at least three, including the time column if it names one. Our own signal names do not count.
    """
    paths, best, most = list(paths), None, _FEWEST_NAMES - 1
    plainly = _look_at(paths, reader_config_for(FarmConfig(), SETTINGS[kind]))
    for profile in profile_names():
        try:
            reader_config = reader_config_for(FarmConfig(profile=profile), SETTINGS[kind])
        except ConfigError:  # another package's broken profile is reported when it is asked for
            continue
        headers, texts = _look_at(paths, reader_config) if getattr(reader_config.settings, "legend", None) else plainly
        profile_headers = {field: set(map(_bare, names)) for field, names in reader_config.settings.columns.items()}
        found = [field for field, names in profile_headers.items() if names & headers and names != {plain(field)}]
        has_time = (
            reader_config.settings.time_field in found or reader_config.settings.time_field not in profile_headers
        )
        if has_time and len(found) > most and re.search(profile_mark(profile), texts):
            best, most = profile, len(found)
    return best


def _bare(name: str) -> str:
    return plain(split_unit(name)[0])


def _look_at(paths: list[Path], reader_config: ReaderConfig) -> tuple[set[str], str]:
    """The tables' headers in plain form, and their names, titles and headers as one text."""
    headers, texts = set[str](), list[str]()
    for path in paths:
        with suppress(UnreadableFileError):
            for table in islice(tables_in(path, path.name, reader_config), _TABLES_LOOKED_AT):
                names = table.header
                with suppress(UnreadableFileError), naming(table.name):
                    names = described(table, path, reader_config) if reader_config.settings.kind == "scada" else names
                headers |= set(map(_bare, (*table.header, *names)))
                texts += [table.name, *table.titles, *table.header]
    return headers, "\n".join(texts)
