"""The entry point: it gathers the commands, and turns errors into messages and exit statuses."""

import logging
import os
import sys
import time
from typing import Any

import click

from wind_assets import __version__
from wind_assets.cli import _cases, _farms, _files, _monthly, _queries, _studies
from wind_assets.cli._errors import DEBUG, explain
from wind_assets.farm.collector import collect_less_often
from wind_assets.farm.progress import progress


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get(DEBUG):
                raise
            raise click.ClickException(explain(error)) from None


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._began = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        minutes, seconds = divmod(int(record.created - self._began), 60)
        label = "Note: " if record.levelno >= logging.WARNING else ""  # a "warning" is about a turbine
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
        # Windows would write a redirected table in its code page, and lose the names that do not fit.
        sys.stdout.reconfigure(errors="replace", encoding="utf-8" if os.name == "nt" else None)
    handler = _Progress()
    progress.setLevel(logging.INFO)
    progress.addHandler(handler)
    progress.propagate, propagated = False, progress.propagate
    context.call_on_close(lambda: progress.removeHandler(handler))
    context.call_on_close(lambda: setattr(progress, "propagate", propagated))


for _module in (_files, _farms, _queries, _cases, _monthly, _studies):
    for _command in _module.COMMANDS:
        main.add_command(_command)
