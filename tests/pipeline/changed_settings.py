"""A changed value for any setting, found from its type. A new setting is covered without a line here."""

import datetime
import types
import typing
from contextlib import suppress

import tomlkit
from pydantic import BaseModel

from wind_assets.detectors.registry import detector_class
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.ingest._settings.reader_config import SETTINGS as READERS
from wind_assets.ingest._settings.reader_config import reader_config_for
from wind_assets.pipeline.validation import SECTIONS, check_settings

LEFT_OUT = {
    "format_version",
    "profile",  # another vendor's would refuse every file
    "methods",  # a method that is switched off keeps its results, which a rebuild lacks
    "workbench",  # who may read and act
    *("cluster", "compute", "notify", "planted", "publish"),  # these name servers and devices, or steer only a study
    "sources",  # these name servers too
}
TABLES = {**SECTIONS, **READERS, "method": {"fleet_nbm": detector_class("fleet_nbm").settings_type}}
WORDS = ("T01", "gearbox_oil_temp_c", "gearbox", "Europe/Paris", "other_temp_c", "5 3 * * *")
EXAMPLES = {
    "limits": [[{"name": "warm oil", "signal": "gearbox_oil_temp_c", "above": 55}]],
    "rules": [["drift"]],
}
"""For the settings whose valid values their type does not tell."""


def all_settings(model=FarmConfig, path=()):
    """Each setting's path, type and default."""
    for name, field in model.model_fields.items():
        table = TABLES.get(name) if not path else None
        if not path and name in LEFT_OUT:
            continue
        if table is None:
            yield (*path, name), field.annotation, field.get_default(call_default_factory=True)
        else:
            for keys, inner in (
                [((key,), of) for key, of in table.items()] if isinstance(table, dict) else [((), table)]
            ):
                yield from all_settings(inner, (name, *keys))


def candidates(kind, default=None):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Annotated:
        return candidates(arguments[0], default)
    if origin in (typing.Union, types.UnionType):
        return [value for option in arguments for value in candidates(option, default)]
    if origin is typing.Literal:
        return list(arguments)
    if origin in (tuple, list, frozenset):
        return [[value] for value in candidates(arguments[0])]
    if origin is dict:
        return [{key: value} for key in candidates(arguments[0]) for value in candidates(arguments[1])]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        options = {name: candidates(field.annotation) for name, field in kind.model_fields.items()}
        required = {
            name: next(iter(options[name]), None) for name, field in kind.model_fields.items() if field.is_required()
        }
        return [required | {name: value} for name, values in options.items() for value in values]
    if kind in (int, float):
        near = [default * 2, default / 2] if type(default) in (int, float) and default else []
        return [kind(value) for value in [*near, 2100, 90, 2, 0.5]]
    dates = [datetime.date(2024, 2, 10), datetime.date(2024, 1, 20)]
    moments = [datetime.datetime(2024, 2, 10)]
    return {bool: [True, False], str: list(WORDS), datetime.date: dates, datetime.datetime: moments}.get(kind, [])


def change_setting(farm, setting):
    """Write the first new value that the farm accepts. Returns False, and changes nothing, if there is none."""
    (*tables, key), kind, default = setting
    before = farm.config_path.read_text()
    for value in EXAMPLES.get(key) or candidates(kind, default):
        document = table = tomlkit.parse(before).unwrap()
        for name in tables:
            table = table.setdefault(name, {})
        if value != table.get(key, default):
            table[key] = value
            with suppress(ConfigError, tomlkit.exceptions.ConvertError):
                farm.config_path.write_text(tomlkit.dumps(document))
                check_settings(changed := Farm.open(farm.root))
                return all(reader_config_for(changed.config, reader) for reader in READERS.values())
    farm.config_path.write_text(before)
    return False
