"""`init --from` and `check` with a source's URL in place of a folder or a file."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from wind_assets.farm.errors import ConfigError

if TYPE_CHECKING:
    from wind_assets.farm.config import FarmConfig
    from wind_assets.sources.sample import Wanted

_F = TypeVar("_F", bound=Callable[..., Any])


class PathOrUrl(click.Path):
    """An argument that is a path or a URL. A URL is passed on as a string."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        is_url = isinstance(value, str) and re.match(r"[A-Za-z][\w+.-]+://|\$\{\w+\}", value)
        return value if is_url else super().convert(value, param, ctx)


def source_options(command: _F) -> _F:
    for option in (
        click.option(
            "--option",
            "options",
            metavar="KEY=VALUE",
            multiple=True,
            help="With a URL: one of the source's options, such as endpoint_url=... or key_filename=...",
        ),
        click.option(
            "--cursor",
            metavar="COLUMN",
            help="With a database: the column that shows which rows are new. Default: the time column.",
        ),
        click.option("--query", metavar="SQL", help="With a database: a query to read."),
        click.option(
            "--table",
            "tables",
            metavar="[KIND=]NAME",
            multiple=True,
            help="With a database: a table to read. Default: the only one, or those named scada, alarms and the like.",
        ),
    ):
        command = option(command)
    return command


def wanted_source(place: Path | str | None, kind: str | None, said: dict[str, Any]) -> "Wanted | None":
    """The source that the command line describes, or None if `place` is not a URL.

    `said` holds the values of `source_options`.
    """
    if not isinstance(place, str):
        if any(said.values()):
            raise click.UsageError("--table, --query, --cursor and --option need the URL of a source.")
        return None
    from wind_assets.sources.sample import Wanted

    if said["tables"] and said["query"]:
        raise click.UsageError("Give --table or --query, not both.")
    options: dict[str, Any] = {}
    for key, mark, value in (text.partition("=") for text in said["options"]):
        if not mark:
            raise click.BadParameter("write KEY=VALUE.", param_hint="--option")
        is_path = key in ("key_filename", "known_hosts") and "${" not in value and not value.startswith("~")
        options[key] = str(Path(value).resolve()) if is_path else {"true": True, "false": False}.get(value, value)
    if path := re.fullmatch(r"(sqlite:///)([^$?]+)", place):  # in farm.toml, a relative path would start at the farm
        place = path[1] + Path(path[2]).resolve().as_posix()
    return Wanted(place, kind, said["tables"], said["query"], said["cursor"], options)


@contextmanager
def sampled(wanted: "Wanted", config: "FarmConfig", root: Path) -> Iterator[tuple[Path, list[dict[str, Any]]]]:
    """A temporary `incoming/` with the samples, and the `[[sources]]` tables."""
    from wind_assets.sources.sample import take_samples

    with tempfile.TemporaryDirectory() as folder:
        incoming = Path(folder, "incoming")
        yield incoming, take_samples(wanted, config, root, incoming)


def as_toml(tables: list[dict[str, Any]]) -> tuple[str, list[str]]:
    """The tables as TOML, with each literal secret replaced by a variable, and the names of those variables."""
    import tomlkit

    from wind_assets.sources.settings import with_variables

    hidden = [with_variables(table) for table in tables]
    variables = dict.fromkeys(name for _, names in hidden for name in names)
    return tomlkit.dumps({"sources": [table for table, _ in hidden]}), list(variables)


def check_source(wanted: "Wanted", config: "FarmConfig", root: Path | None) -> None:
    """Show how a sample of the source would be read. Without a farm or a profile, use what `init` would propose."""
    import tomllib

    from wind_assets.farm.config import FarmConfig
    from wind_assets.ingest.check import describe
    from wind_assets.ingest.errors import UnreadableFileError
    from wind_assets.ingest.propose import propose

    with sampled(_as_configured(wanted, config), config, root or Path.cwd()) as (incoming, tables):
        mapping = "" if root or config.profile else propose(incoming).text
        click.echo(f"{mapping}\n{as_toml(tables)[0]}".lstrip())
        config = FarmConfig.from_table(tomllib.loads(mapping), "the proposal") if mapping else config
        if mapping and not config.timezone and not config.profile:
            click.echo("Below, times without an offset are taken as UTC.\n")
            config = config.model_copy(update={"timezone": "UTC"})
        problems = []
        for path in sorted(path for path in incoming.rglob("*") if path.is_file()):
            kind = path.relative_to(incoming).parts[0]
            folder = f"{incoming / kind}{os.sep}"
            try:
                click.echo(describe(path, config, kind).replace(folder, "Sample: ") + "\n")
            except UnreadableFileError as error:
                problems.append(str(error).replace(folder, ""))
        if problems:
            raise ConfigError("\n".join(problems))


def _as_configured(wanted: "Wanted", config: "FarmConfig") -> "Wanted":
    """If farm.toml has a source with this URL, take the options that the command line omits from there."""
    from wind_assets.sources.settings import read_sources

    same = [one for one in read_sources(config) if one.url == wanted.url and wanted.kind in (None, one.kind)]
    if not same:
        return wanted
    wanted = wanted._replace(options=same[0].options | (wanted.options or {}))
    if wanted.tables or wanted.query:
        return wanted
    if tables := [f"{one.kind}={one.table}" for one in same if one.table]:
        return wanted._replace(tables=tables)
    return wanted._replace(kind=same[0].kind, query=same[0].query, cursor=wanted.cursor or same[0].cursor)
