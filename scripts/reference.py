"""Write docs/reference/ from the settings classes, the commands and dbt's YAML: `python -m scripts.reference`."""

import ast
import inspect
import json
import re
import types
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import click
import yaml
from pydantic.fields import FieldInfo

from wind_assets.alerting.limits import Limit
from wind_assets.alerting.settings import WarningSettings
from wind_assets.announce.settings import NotifySettings, WebhookSettings
from wind_assets.cli.main import main
from wind_assets.detectors.registry import METHODS, detector_class
from wind_assets.evaluation.settings import EvaluationSettings
from wind_assets.farm.availability import AvailabilitySettings
from wind_assets.farm.components import Component
from wind_assets.farm.config import Costs, FarmConfig
from wind_assets.farm.register import RegisterEntry
from wind_assets.farm.settings import Settings
from wind_assets.farm.signals import Signal, standard_catalogue
from wind_assets.ingest._settings import sections
from wind_assets.pipeline.cluster import ClusterSettings
from wind_assets.pipeline.portfolio import PortfolioSettings
from wind_assets.pipeline.settings import ComputeSettings, LiveSettings
from wind_assets.quality.settings import BadPeriod, QualitySettings
from wind_assets.reference.sets import ReferenceSettings
from wind_assets.sources.settings import Source
from wind_assets.studies.planted import PlantedSettings
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.workbench._access.settings import SignIn, Token, WorkbenchSettings

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs/reference"

# Each table of farm.toml: its heading, its class, and the page that explains its use.
TABLES: list[tuple[str, type[Settings], str]] = [
    ("[turbine.<name>]", RegisterEntry, "configuration.md"),
    ("[costs.<component>]", Costs, "warnings.md"),
    ("[signals.<name>]", Signal, "files.md"),
    ("[scada]", sections.ScadaSettings, "files.md"),
    ("[scada.legend]", sections.Legend, "files.md"),
    ("[scada.joined_if]", sections.Listing, "files.md"),
    ("[alarms]", sections.AlarmSettings, "files.md"),
    ("[[alarms.rules]]", sections.AlarmRule, "files.md"),
    ("[work_orders]", sections.WorkOrderSettings, "files.md"),
    ("[[work_orders.rules]]", sections.WorkOrderRule, "files.md"),
    ("[measurements]", sections.MeasurementSettings, "measurements.md"),
    ("[[sources]]", Source, "sources.md"),
    ("[quality]", QualitySettings, "data-quality.md"),
    ("[[quality.bad_periods]]", BadPeriod, "sensors.md"),
    ("[reference]", ReferenceSettings, "data-quality.md"),
    ("[warnings]", WarningSettings, "warnings.md"),
    ("[[limits]]", Limit, "warnings.md"),
    ("[evaluation]", EvaluationSettings, "warnings.md"),
    ("[planted]", PlantedSettings, "evaluation.md"),
    ("[availability]", AvailabilitySettings, "energy.md"),
    ("[notify]", NotifySettings, "notifications.md"),
    ("[[notify.webhooks]]", WebhookSettings, "events.md"),
    ("[publish]", PublishSettings, "publishing.md"),
    ("[workbench]", WorkbenchSettings, "workbench.md"),
    ("[workbench.sign_in]", SignIn, "workbench.md"),
    ("[[workbench.tokens]]", Token, "workbench.md"),
    ("[compute]", ComputeSettings, "configuration.md"),
    ("[live]", LiveSettings, "operation.md"),
    ("[cluster]", ClusterSettings, "cluster.md"),
]
_TYPES = {str: "text", int: "whole number", float: "number", bool: "true or false", date: "date", datetime: "time"}


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    note = "<!-- Written by `make reference`. Edit the source that it is made from, not this file. -->"
    parts = {"settings": _settings, "method-settings": _methods, "commands": _commands, "tables": _tables}
    parts["signals"] = _signals
    return {f"{name}.md": "\n\n".join([note, *write()]) + "\n" for name, write in parts.items()}


def description(settings: type[Settings], field: str) -> str:
    """The docstring under a field, here or in a base class. Raises ValueError if there is none."""
    for base in settings.__mro__[: settings.__mro__.index(Settings)]:
        if text := _docstrings(base).get(field):
            return text.removeprefix("New in 0.3.").strip()
    raise ValueError(f"The setting {settings.__name__}.{field} needs a docstring.")


@cache
def _docstrings(settings: type) -> dict[str, str]:
    module = ast.parse(Path(inspect.getfile(settings)).read_text(encoding="utf-8"))
    (body,) = (node.body for node in module.body if getattr(node, "name", None) == settings.__name__)
    return {
        ast.unparse(field.target): ast.literal_eval(below.value)
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "These are the keys of `farm.toml`. [Configuration](../configuration.md) shows how to use the file. "
        "The tables `[method.<name>]` are in [Method settings](method-settings.md), and the components are listed "
        "under [Signals](signals.md)."
    )
    yield "## Top level"
    with_heading = {heading.strip("[]").partition(".")[0] for heading, _, _ in TABLES} | {"method"}
    yield _keys(FarmConfig, without=with_heading)
    for heading, settings, page in TABLES:
        title = (ROOT / "docs" / page).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        yield from (f"## `{heading}`", f"See [{title}](../{page}).", _keys(settings))
    yield from ("## `portfolio.toml`", "See [A portfolio](../operation.md#a-portfolio).", _keys(PortfolioSettings))


def _methods() -> Iterator[str]:
    yield "# Method settings"
    yield (
        "Each method has a table `[method.<name>]` in `farm.toml`. Changing a setting makes the next run fit the "
        'method\'s models again, unless it is marked "No refit". [Comparison](../methods/comparison.md) says which '
        "method to use."
    )
    for name in METHODS:
        method = detector_class(name)
        if method.__module__.startswith("wind_assets."):
            yield from (f"## `{name}`", _keys(method.settings_type, no_refit=method.chart_settings))


def _keys(settings: type[Settings], without: Iterable[str] = (), no_refit: Iterable[str] = ()) -> str:
    rows = [
        (
            f"`{field.alias or name}`",
            _type(field.annotation),
            _default(field),
            description(settings, name) + (" No refit." if name in no_refit else ""),
        )
        for name, field in settings.model_fields.items()
        if name not in without
    ]
    return _table(("Key", "Type", "Default", "Meaning"), rows)


def _type(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation == Component:
        return "component"
    if origin is Annotated:
        return _type(arguments[0])
    if origin is Literal:
        return "one of " + ", ".join(f"`{_toml(choice)}`" for choice in arguments)
    if origin in (Union, types.UnionType):
        return " or ".join(_type(argument) for argument in arguments if argument is not types.NoneType)
    if origin is tuple:
        return f"list, each {_type(arguments[0])}" if get_origin(arguments[0]) is Literal else "list"
    return "table" if origin is dict or issubclass(annotation, Settings) else _TYPES[annotation]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "not set" if value in (None, {}, datetime.min, datetime.max) else f"`{_toml(value)}`"


def _toml(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _commands() -> Iterator[str]:
    yield from ("# Commands", inspect.cleandoc(main.help or ""))
    root = click.Context(main, info_name="wind-assets", **main.context_settings)
    summaries = [(f"[`{name}`](#{name})", command.get_short_help_str(200)) for name, command in main.commands.items()]
    yield _table(("Command", "What it does"), summaries)
    for name, command in main.commands.items():
        context = click.Context(command, root, name, terminal_width=100, **command.context_settings)
        yield from (f"## `{name}`", f"```text\n{command.get_help(context)}\n```")


def _tables() -> Iterator[str]:
    yield "# Tables and columns"
    yield "These are the tables of `warehouse.duckdb`. Times are UTC. [Tables](../tables.md) shows how to query them."
    files = sorted((ROOT / "dbt/models/marts").glob("*.yml"))
    models = [model for file in files for model in yaml.safe_load(file.read_text(encoding="utf-8")).get("models", [])]
    first_sentences = [
        (f"[`{model['name']}`](#{model['name']})", re.split(r"(?<=\.)\s", model["description"])[0]) for model in models
    ]
    yield _table(("Table", "Holds"), first_sentences)
    for model in models:
        yield from (f"## `{model['name']}`", _escaped(model["description"]))
        yield _table(("Column", "Meaning"), [(f"`{c['name']}`", c["description"]) for c in model["columns"]])


def _signals() -> Iterator[str]:
    yield "# Signals"
    yield "The components are " + ", ".join(f"`{name}`" for name in get_args(Component)) + "."
    yield (
        "The table below is the catalogue: the signals that wind-assets knows by name. A SCADA signal can also be "
        "read as its minimum, maximum or standard deviation, with a name such as `wind_speed_max_ms`. Readings "
        "outside a signal's range are rejected. To add a signal, see [Files](../files.md#columns)."
    )
    rows = [
        (f"`{name}`", signal.label, signal.unit, signal.component or "", _bound(signal.min), _bound(signal.max))
        for name, signal in standard_catalogue().items()
        if signal.statistic == "mean"
    ]
    yield _table(("Signal", "Meaning", "Unit", "Component", "Lowest", "Highest"), rows)


def _bound(value: float | None) -> str:
    return "" if value is None else f"{value:,.10g}"


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join("| " + " | ".join(_escaped(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def _escaped(text: str) -> str:
    """On one line, and with each `<` outside backticks kept from starting an HTML tag."""
    return re.sub(r"(`[^`]*`)|<", lambda found: found[1] or "&lt;", " ".join(text.split()))


if __name__ == "__main__":
    for file_name, page_text in pages().items():
        (FOLDER / file_name).write_text(page_text, encoding="utf-8")
