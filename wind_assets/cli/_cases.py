"""The commands that record what an engineer does about a warning, and those that show the cases."""

import getpass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from wind_assets.cli._options import farm_folder
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio, open_home

_OUTCOMES = ("confirmed", "fixed", "normal", "sensor_is_sound")
_OPTIONS = {
    "assignee": ("--assign", "--unassign"),
    "due_on": ("--due", "--clear-due"),
    "outcome": ("--outcome", "--take-back"),
    "note": ("--note", None),
}
"""For each field of an action, the option that sets it and the one that clears it."""
_by_option = click.option("--by", "author", metavar="NAME", help="The author of this action. Default: your login name.")


@click.command()
@farm_folder
@click.argument("warning_id")
@click.option("--assign", metavar="NAME", help="Who deals with the warning.")
@click.option("--due", metavar="DATE", type=click.DateTime(["%Y-%m-%d"]), help="By when, such as 2024-05-31.")
@click.option("--note", metavar="TEXT", help="Add a note. Earlier notes stay.")
@click.option(
    "--outcome",
    type=click.Choice(_OUTCOMES),
    help="What was found on the turbine. It applies from the end of the data in the last run.",
)
@click.option("--unassign", is_flag=True, help="Remove the assignee.")
@click.option("--clear-due", is_flag=True, help="Remove the due date.")
@click.option("--take-back", is_flag=True, help="Remove the outcome, and undo its effects.")
@_by_option
def case(
    folder: Path,
    warning_id: str,
    assign: str | None,
    due: datetime | None,
    note: str | None,
    outcome: str | None,
    unassign: bool,
    clear_due: bool,
    take_back: bool,
    author: str | None,
) -> None:
    """Act on a warning. Without options, show its case and history."""
    from wind_assets.announce.cases import record_action
    from wind_assets.announce.webhooks.sending import send_case_events
    from wind_assets.cli._case_text import describe_case

    given = {"assignee": assign, "due_on": due and due.date(), "outcome": outcome, "note": note}
    action = _action(given, {"assignee": unassign, "due_on": clear_due, "outcome": take_back})
    if author and not action:
        raise click.UsageError("--by needs an action, such as --note.")
    home = open_home(folder)
    farm = _farm_of(home, warning_id) if isinstance(home, Portfolio) else home
    if action:
        record_action(farm, warning_id, action, author or _login_name())
    click.echo(describe_case(farm, warning_id))
    if action:
        click.echo(f"\nRecorded. The tables and the report show it after the next `wind-assets run {folder}`.")
        for problem in send_case_events(farm).problems:
            click.echo(f"Note: {problem}", err=True)


@click.command()
@farm_folder
@click.option("--overdue", is_flag=True, help="Only the cases that were due before today.")
@click.option("--mine", is_flag=True, help="Only the cases assigned to your login name.")
@click.option("--assignee", metavar="NAME", help="Only the cases assigned to NAME.")
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV instead of a table.")
def cases(folder: Path, overdue: bool, mine: bool, assignee: str | None, as_csv: bool) -> None:
    """List the open cases, and the open warnings that nobody has acted on. The earliest due come first."""
    from wind_assets.cli._case_text import print_cases

    name = assignee or (_login_name() if mine else None)
    if mine and not name:
        raise click.UsageError("Your login name is unknown. Give --assignee NAME.")
    print_cases(open_home(folder), date.today(), overdue, name, as_csv)


def _action(given: dict[str, Any], cleared: dict[str, bool]) -> Any:
    """The action that the options describe, or None if no option was given."""
    from pydantic import ValidationError

    from wind_assets.announce.cases import Action

    fields = {field: value for field, value in given.items() if value is not None}
    for field in (field for field, is_cleared in cleared.items() if is_cleared):
        if field in fields:
            raise click.UsageError("Give either {} or {}.".format(*_OPTIONS[field]))
        fields[field] = None
    try:
        return Action(**fields) if fields else None
    except ValidationError as error:
        first = error.errors()[0]
        option = _OPTIONS[str(first["loc"][0]) if first["loc"] else "note"][0]
        cause = first["msg"].removeprefix("Value error, ") if first["loc"] else "it is empty"
        raise click.BadParameter(f"{cause}.", param_hint=option) from None


def _login_name() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # ImportError: on Windows, if USERNAME is not set
        return None


def _farm_of(portfolio: Portfolio, warning_id: str) -> Farm:
    from wind_assets.announce.current import CurrentWarnings

    found = [folder for folder, farm in portfolio.farms.items() if warning_id in CurrentWarnings(farm)]
    if len(found) != 1:
        where = f"in each of {', '.join(found)}" if found else "in no farm"
        raise WindAssetsError(f"Warning {warning_id!r} is {where}. Give its farm's folder as DIR.")
    return portfolio.farms[found[0]]


def _review_command(name: str, status: Any, summary: str) -> click.Command:
    @click.command(name, help=summary)
    @farm_folder
    @click.argument("warning_id")
    @click.option("--note", help="What was found or decided.")
    @_by_option
    def review(folder: Path, warning_id: str, note: str | None, author: str | None) -> None:
        from wind_assets.announce.reviews import record_review
        from wind_assets.cli._refresh import refreshing
        from wind_assets.pipeline.portfolio import update_page, update_tables

        home = open_home(folder)
        farm, portfolio = (_farm_of(home, warning_id), home) if isinstance(home, Portfolio) else (home, None)
        record_review(farm, warning_id, status, note, author or _login_name())
        click.echo(f"Warning {warning_id} is {status}.")
        with refreshing(farm, portfolio) as refresh:
            refresh.launch("publish")
        if portfolio:
            update_page(portfolio)
            update_tables(portfolio)

    return review


COMMANDS = (
    case,
    cases,
    _review_command("acknowledge", "acknowledged", "Record that a warning is being dealt with."),
    _review_command("dismiss", "dismissed", "Record that a warning needs no action."),
)
