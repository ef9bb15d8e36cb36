"""The public surface of whichever release is imported. `python public_names.py FARM` prints it as JSON."""

import importlib
import inspect
import json
import sys

import click
import pyarrow as pa
from pydantic import BaseModel

STUDIES = ("miele", "renstrom", "beretta", "bonacina", "chatterjee", "care", "tune", "planted", "transfer")
MODULES = {
    "farm": ["components", "config", "errors", "folder", "logs", "settings", "signals", "time"],
    "storage": ["models"],
    "simulator": ["scenario", "export"],
    "ingest": ["frames", "errors"],
    "quality": ["clean"],
    "reference": ["history", "sets"],
    "detectors": ["contract", "registry", "walk_forward"],
    "alerting": ["warnings"],
    "evaluation": ["fleet", "scoring", "tables"],
    "studies": ["contract"],
    "report": ["site", "study"],
    "orchestration": ["build"],
}
SECTIONS = {
    "quality": "quality.settings:QualitySettings",
    "reference": "reference.sets:ReferenceSettings",
    "warnings": "alerting.settings:WarningSettings",
    "evaluation": "evaluation.settings:EvaluationSettings",
    "planted": "studies.planted:PlantedSettings",
    "notify": "announce.settings:NotifySettings",
    "live": "pipeline.settings:LiveSettings",
    "compute": "pipeline.settings:ComputeSettings",
    "cluster": "pipeline.cluster:ClusterSettings",
}


def module(name):
    return importlib.import_module(f"wind_assets.{name}")


def parameters(function):
    """In order. A `?` marks one that may be left out, and a `*` one that must be named."""
    marks = {inspect.Parameter.KEYWORD_ONLY: "*"}
    return [
        f"{marks.get(one.kind, '')}{one.name}{'?' * (one.default is not one.empty or 'VAR' in one.kind.name)}"
        for one in inspect.signature(function).parameters.values()
    ]


def describe(path, value):
    """A list of parameters for what can be called, of members for a schema, and otherwise None."""
    if isinstance(value, pa.Schema):
        yield from ((f"{path}[{field.name}: {field.type}]", None) for field in value)
    if inspect.isclass(value):
        if issubclass(value, BaseModel):
            yield from ((f"{path}.{name}", None) for name in value.model_fields)
        elif not issubclass(value, BaseException):
            yield f"{path}()", parameters(value)
        for name in dir(value):
            owner = next((base for base in value.__mro__ if name in vars(base)), object)
            if not name.startswith(("_", "model_")) and owner.__module__.startswith("wind_assets"):
                member = getattr(value, name)
                yield f"{path}.{name}", parameters(member) if inspect.isroutine(member) and callable(member) else None
    yield path, parameters(value) if inspect.isfunction(inspect.unwrap(value) if callable(value) else value) else None


def library():
    names = {}
    for path in [f"{package}.{name}" for package, modules in MODULES.items() for name in modules]:
        for name, value in vars(module(path)).items():
            is_foreign = not getattr(value, "__module__", "wind_assets").startswith("wind_assets")
            if name[0] != "_" and not inspect.ismodule(value) and (name.isupper() or not is_foreign):
                home = getattr(value, "__module__", None) if callable(value) else None
                if home is None or name.isupper() or is_defined_or_exported(path, name, home):
                    names.update(describe(f"{path}.{name}", value))
    for path, name in [("warehouse.query", "connect"), *((f"studies.{study}", "run") for study in STUDIES)]:
        if hasattr(module(path), name):
            names.update(describe(f"{path}.{name}", getattr(module(path), name)))
    return names


def is_defined_or_exported(path, name, home):
    return home == f"wind_assets.{path}" or name in getattr(module(path), "__all__", ())


def commands():
    for name, command in module("cli.main").main.commands.items():
        yield name
        for one in command.params:
            choices = one.type.choices if isinstance(one.type, click.Choice) else ()
            spellings = one.opts if isinstance(one, click.Option) else one.human_readable_name.split("|")
            yield from (f"{name} {spelling} {choice}".strip() for spelling in spellings for choice in ["", *choices])


def settings():
    for section, place in SECTIONS.items():
        path, name = place.split(":")
        yield from (f"{section}.{key}" for key in getattr(module(path), name).model_fields)
    registry = module("detectors.registry")
    for method in registry.METHODS:
        yield from (f"method.{method}.{key}" for key in registry.detector_class(method).settings_type.model_fields)


def surface(root):
    farm = module("farm.folder").Farm.open(root)
    definitions = module("orchestration.build").build_defs(farm)
    with module("warehouse.query").connect(farm) as warehouse:
        columns = warehouse.execute(
            "select table_name || '.' || column_name || ' ' || data_type from information_schema.columns"
            " where table_schema = 'main'"
        ).fetchall()
    return {
        "library": dict(sorted(library().items())),
        "commands": sorted(commands()),
        "settings": sorted(settings()),
        "signals": sorted(module("farm.signals").standard_catalogue()),
        "columns": sorted(column for (column,) in columns),
        "assets": sorted(key.to_user_string() for key in definitions.resolve_all_asset_keys()),
        "jobs": sorted(job.name for job in definitions.resolve_all_job_defs() if job.name[0] != "_"),
        "automation": sorted(one.name for one in [*definitions.sensors, *definitions.schedules]),
    }


if __name__ == "__main__":
    print(json.dumps(surface(sys.argv[1]), indent=0))
