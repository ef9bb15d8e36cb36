"""The commands that take in an operator's files."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wind_assets.cli._options import FOLDER, farm_folder
from wind_assets.cli._urls import PathOrUrl, as_toml, check_source, sampled, source_options, wanted_source
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import KINDS, Farm

if TYPE_CHECKING:
    from wind_assets.ingest.propose import Question


@click.command()
@farm_folder
@click.option(
    "--profile",
    metavar="NAME",
    help="The vendor's profile, or a file with your own. Without one, a mapping is proposed.",
)
@click.option(
    "--from",
    "source",
    metavar="SRC",
    type=PathOrUrl(exists=True, file_okay=False, path_type=Path),
    help="Copy SRC/scada, SRC/alarms, SRC/work_orders and SRC/measurements into incoming/. "
    "Or the URL of a database or of files, which each run then pulls.",
)
@click.option("--timezone", metavar="ZONE", help="The time zone of times without a UTC offset, such as Europe/Paris.")
@click.option(
    "--kind", type=click.Choice(KINDS), help="With a URL: what it holds. Default: guessed from names or columns."
)
@source_options
def init(
    folder: Path, profile: str | None, source: Path | str | None, timezone: str | None, kind: str | None, **said: Any
) -> None:
    """Create a farm folder. In a terminal, it asks for the settings that the files do not show."""
    from wind_assets.pipeline.create import set_up_farm

    given = _profile_settings(profile)
    if timezone is not None:
        given["timezone"] = _zone(timezone, "--timezone")
    ask, variables = _ask if _is_terminal() else None, list[str]()
    if wanted := wanted_source(source, kind, said):
        from wind_assets.farm.config import FarmConfig

        with sampled(wanted, FarmConfig.from_table(given, "the profile"), Path.cwd()) as (samples, tables):
            text, variables = as_toml(tables)
            farm, findings = set_up_farm(folder, given, None, ask, samples, text)
        count = len(tables)
        click.echo(f"Created {folder} with {count} source(s). The figures below are from a sample.")
    else:
        farm, findings = set_up_farm(folder, given, Path(source) if source else None, ask)
        count = sum(path.is_file() for path in farm.incoming.rglob("*"))
        click.echo(f"Created {folder} with {count} file(s) in incoming/.")
    for finding in findings:
        click.echo("".join(letter if letter.isprintable() else " " for letter in finding))
    if not count:
        click.echo(f"Put exports into {folder / 'incoming'}: scada/, alarms/, work_orders/ and measurements/.")
    elif (unsure_lines := farm.config_path.read_text(encoding="utf-8").count("# UNSURE")) or profile is None:
        marks = f"; {unsure_lines} line(s) are marked UNSURE" if unsure_lines else ""
        click.echo(f"Review the proposed mapping in {folder / 'farm.toml'}{marks}.")
    if variables:
        click.echo(f"Secrets are not stored. Put them into the environment variable(s) {', '.join(variables)}.")
    click.echo(f"Next: wind-assets run {folder}")


@click.command()
@click.argument("file", metavar="FILE|URL", type=PathOrUrl(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--farm",
    "folder",
    metavar="DIR",
    type=FOLDER,
    help="Use this farm's settings. Default: the farm that holds the file.",
)
@click.option("--profile", metavar="NAME", help="Use this vendor's profile, or a file with your own.")
@click.option(
    "--kind", type=click.Choice(KINDS), help="What the file holds. Default: guessed from its folder or columns."
)
@source_options
def check(file: Path | str, folder: Path | None, profile: str | None, kind: str | None, **said: Any) -> None:
    """Show how a file, or a sample from a source's URL, would be read. Stores nothing."""
    from wind_assets.farm.config import FarmConfig
    from wind_assets.ingest.check import describe
    from wind_assets.ingest.profiles import overlay
    from wind_assets.ingest.reading import kind_of

    wanted, file = wanted_source(file, kind, said), Path(file)
    parents = () if wanted else file.resolve().parents
    folder = folder or next((parent for parent in parents if Farm(parent).config_path.is_file()), None)
    farm_settings = Farm.open(folder).config.model_dump(exclude_unset=True, exclude_none=True) if folder else {}
    config = FarmConfig.from_table(overlay(farm_settings, _profile_settings(profile)), "--profile")
    if wanted:
        check_source(wanted, config, folder)
        return
    click.echo(describe(file, config, kind))
    if folder and (kind or kind_of(file, config)) == "alarms":
        from wind_assets.report.unexplained import unexplained_lines

        for line in unexplained_lines(Farm.open(folder)):
            click.echo(line)


def _profile_settings(profile: str | None) -> dict[str, Any]:
    from wind_assets.ingest.profiles import profile_names, read_profile_file

    if profile is None or profile in profile_names():
        return {"profile": profile} if profile else {}
    if not Path(profile).is_file():
        raise click.BadParameter(f"choose from {', '.join(profile_names())}, or name a file.", param_hint="--profile")
    return read_profile_file(Path(profile))


def _zone(name: str, option: str | None = None) -> str:
    from wind_assets.farm.config import FarmConfig

    try:
        FarmConfig.from_table({"timezone": name}, "")
    except ConfigError as error:
        raise click.BadParameter(str(error).removeprefix(": timezone: "), param_hint=option) from None
    return name


def _is_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _ask(question: "Question") -> str | None:
    def checked(answer: str) -> str:
        answer = next(
            (choice for choice in question.choices if choice.lower() == answer.strip().lower()), answer.strip()
        )
        if answer and question.choices and answer not in question.choices:
            raise click.BadParameter(f"answer {' or '.join(question.choices)}, or nothing.")
        return _zone(answer) if answer and question.key == "timezone" else answer

    choices = f"{' or '.join(question.choices)}; " if question.choices else ""
    return click.prompt(f"{question.text} ({choices}Enter to skip)", "", show_default=False, value_proc=checked) or None


COMMANDS = (init, check)
