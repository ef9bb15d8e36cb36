"""Arguments that several commands share."""

from pathlib import Path

import click

from wind_assets.farm.errors import ConfigError

FOLDER = click.Path(file_okay=False, path_type=Path)
farm_folder = click.argument("folder", metavar="DIR", type=FOLDER)


def _parse_methods(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[str, ...] | None:
    if text is None:
        return None
    from wind_assets.detectors.registry import METHODS, check_methods

    names = METHODS if text == "all" else tuple(dict.fromkeys(name.strip() for name in text.split(",")))
    try:
        check_methods(names, repr(text))
    except ConfigError as error:
        raise click.BadParameter(str(error)) from None
    return names


methods_option = click.option(
    "--methods", metavar="A,B|all", callback=_parse_methods, help="The methods to run. Default: those in farm.toml."
)
