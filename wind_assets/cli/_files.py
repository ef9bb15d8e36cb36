"""The commands that take in an operator's files."""

from pathlib import Path

import click

from wind_assets.cli._options import FOLDER, farm_folder
from wind_assets.farm.folder import KINDS, Farm


@click.command()
@farm_folder
@click.option("--profile", metavar="NAME", help="The vendor's profile. Without one, a mapping is proposed.")
@click.option(
    "--from",
    "source",
    metavar="SRC",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Copy SRC/scada, SRC/alarms and SRC/work_orders into incoming/.",
)
def init(folder: Path, profile: str | None, source: Path | None) -> None:
    """Create a farm folder."""
    from wind_assets.ingest.profiles import profile_names
    from wind_assets.pipeline.create import create_farm

    if profile is not None and profile not in profile_names():
        raise click.BadParameter(f"choose from {', '.join(profile_names())}.", param_hint="--profile")
    farm = create_farm(folder, profile, source)
    count = sum(path.is_file() for path in farm.incoming.rglob("*"))
    click.echo(f"Created {folder} with {count} file(s) in incoming/.")
    if not count:
        click.echo(f"Put exports into {folder / 'incoming'}: scada/, alarms/ and work_orders/.")
    elif profile is None:
        click.echo(f"Review the proposed mapping in {folder / 'farm.toml'}; what is unsure is marked.")
    click.echo(f"Next: wind-assets run {folder}")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--farm", "folder", metavar="DIR", type=FOLDER, help="Use this farm's settings. Default: the file's own.")
@click.option("--profile", metavar="NAME", help="Use this vendor's profile.")
@click.option("--kind", type=click.Choice(KINDS), help="What the file holds. Default: told from its folder or columns.")
def check(file: Path, folder: Path | None, profile: str | None, kind: str | None) -> None:
    """Show how a file would be read. Stores nothing."""
    from wind_assets.farm.config import FarmConfig
    from wind_assets.ingest.check import describe

    folder = folder or next((parent for parent in file.resolve().parents if Farm(parent).config_path.is_file()), None)
    config = Farm.open(folder).config if folder else FarmConfig()
    click.echo(describe(file, config.model_copy(update={"profile": profile}) if profile else config, kind))


COMMANDS = (init, check)
