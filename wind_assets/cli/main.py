"""The entry point: it gathers the commands, and turns errors into messages and exit statuses."""

import logging
import os
import sys
import time
from typing import Any

import click

from wind_assets import __version__
from wind_assets.cli import _farms, _files, _queries, _studies
from wind_assets.farm._collector import collect_less_often
from wind_assets.farm.errors import WindAssetsError

_DEBUG = "WIND_ASSETS_DEBUG"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get(_DEBUG):
                raise
            raise click.ClickException(_explain(error)) from None


def _explain(error: Exception) -> str:
    if isinstance(error, WindAssetsError):
        return str(error)
    cause = getattr(error, "orig", error)  # Dagster's storage wraps the database's own error
    if isinstance(cause, OSError) and cause.strerror:
        return f"{cause.filename or 'A file'}: {cause.strerror}. Nothing stored was lost; fix that and run again."
    if type(cause).__module__ == "sqlite3":
        return (
            f"Dagster cannot keep its history: {cause}. Nothing stored was lost. Free some disk space and run again; "
            "if that is not the cause, delete the folder .wind-assets in the farm."
        )
    return f"Unexpected {type(error).__name__}: {error}\nSet {_DEBUG}=1 to see where."


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._began = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        minutes, seconds = divmod(int(record.created - self._began), 60)
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(f"[{minutes:2d}:{seconds:02d}] {label}{record.getMessage()}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="wind-assets")
@click.pass_context
def main(context: click.Context) -> None:
    """Early, explained warnings of wind turbine component failure.

    Start with `wind-assets demo`. The exit status is 0 on success, 1 on a failed run or a refused file,
    and 2 on wrong usage.
    """
    collect_less_often()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    progress, handler = logging.getLogger("wind_assets.progress"), _Progress()
    progress.setLevel(logging.INFO)
    progress.addHandler(handler)
    progress.propagate, propagated = False, progress.propagate
    context.call_on_close(lambda: progress.removeHandler(handler))
    context.call_on_close(lambda: setattr(progress, "propagate", propagated))


for _command in (*_files.COMMANDS, *_farms.COMMANDS, *_queries.COMMANDS, *_studies.COMMANDS):
    main.add_command(_command)
