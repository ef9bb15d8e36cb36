"""The commands `case` and `cases`, and what the tables show after them."""

import csv
import io

import pytest

from tests.farms import add_settings, copy_farm, invoke, read, sql_rows
from tests.orchestration.by_hand import Daemon
from wind_assets.announce.cases import read_events
from wind_assets.announce.reviews import record_review


def open_warning(farm):
    return read(farm, "warnings").query("closed_at.isna() and turbine_id == 'T02'")["warning_id"].iloc[0]


def listed(root, *options):
    return list(csv.DictReader(io.StringIO(invoke("cases", root, "--csv", *options).stdout)))


@pytest.fixture
def farm(lake_farm, tmp_path):
    return copy_farm(lake_farm, tmp_path / "north")


def test_a_case_shows_every_action_and_is_listed_at_once(farm, monkeypatch):
    monkeypatch.setenv("LOGNAME", "=crew")
    case = ("case", farm.root, warning_id := open_warning(farm))
    assert "No action so far" in invoke(*case).stdout
    assert warning_id in [row["warning_id"] for row in listed(farm.root)]
    assert listed(farm.root, "--mine") == listed(farm.root, "--overdue") == []
    record_review(farm, warning_id, "acknowledged", "Seen \x1b[2J", "night shift")
    invoke(*case, "--assign", "=crew", "--due", "2024-05-01", "--note", "Take grease", "--by", "planner")
    shown = invoke(*case, "--note", "Bearing is dry", "--outcome", "confirmed").stdout
    for text in (
        "night shift: Acknowledged",
        "Seen",
        "planner: Assigned",
        "Take grease",
        "=crew: Outcome",
        "(overdue)",
    ):
        assert text in shown
    assert "\x1b" not in shown
    (mine,) = listed(farm.root, "--mine", "--overdue")
    assert (mine["warning_id"], mine["assignee"], mine["outcome"]) == (warning_id, "'=crew", "confirmed")
    assert "closed on 2024-04-28 (fixed)" in invoke(*case, "--outcome", "fixed").stdout
    assert listed(farm.root, "--assignee", "=CREW") == []
    shown = invoke(*case, "--unassign", "--clear-due", "--take-back").stdout
    assert "Assignee: nobody\nDue:      no date\nOutcome:  none" in shown


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--due", "31.5.2024"], 2, "--due"),
        (["--due", "0202-05-31"], 2, "1990"),
        (["--note", " "], 2, "it is empty"),
        (["--assign", "x" * 201], 2, "--assign"),
        (["--outcome", "done"], 2, "sensor_is_sound"),
        (["--outcome", "fixed", "--take-back"], 2, "either --outcome or --take-back"),
        (["--by", "planner"], 2, "needs an action"),
        (["--outcome", "sensor_is_sound", "--note", "kept?"], 1, "not about a sensor"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_kept(lake_farm, options, status, words):
    assert words in invoke("case", lake_farm.root, open_warning(lake_farm), *options, status=status).output
    assert read_events(lake_farm).empty


def test_an_unknown_warning_is_named(lake_farm):
    for options in ([], ["--note", "seen"]):
        assert "no warning 'abc'" in invoke("case", lake_farm.root, "abc", *options, status=1).output


def test_a_portfolio_finds_the_warnings_farm_and_lists_all(farm):
    (farm.root.parent / "new").mkdir()
    (farm.root.parent / "new" / "farm.toml").touch()
    invoke("case", farm.root.parent, warning_id := open_warning(farm), "--assign", "crew 2")
    rows = listed(farm.root.parent, "--assignee", "crew 2")
    assert [(row["farm"], row["warning_id"]) for row in rows] == [("north", warning_id)]
    assert "new is left out" in invoke("cases", farm.root.parent).stderr


@pytest.mark.long
def test_the_sensor_notices_an_action_and_a_run_shows_it_beside_the_fixed_rule(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[evaluation]\nwarm_up_months = 1\ncomponents = ['gearbox', 'generator_bearing']\n")
    invoke("run", farm.root)
    daemon, warning_id, (before,) = Daemon(farm), open_warning(farm), sql_rows(farm.root, "from evaluation")
    assert "up to date" in daemon.sense().skip_message
    invoke("case", farm.root, warning_id, "--outcome", "fixed", "--assign", "crew 2", "--due", "2024-05-01")
    assert daemon.launch(daemon.sense()).success
    assert "up to date" in daemon.sense().skip_message

    def row(table):
        return sql_rows(farm.root, f"from {table} where warning_id = '{warning_id}'")[0].items()

    state = {"assignee": "crew 2", "due_on": "2024-05-01", "outcome": "fixed", "is_open": "false"}
    assert state.items() <= row("cases") and (state | {"close_reason": "fixed"}).items() <= row("warnings")
    assert {"verdict": "false", "verdict_with_outcome": "confirmed"}.items() <= row("evaluation_warnings")
    counts = dict.fromkeys(["warnings_with_outcome", "confirmed_warnings", "confirmed_false_warnings"], "1")
    assert sql_rows(farm.root, "from evaluation") == [before | counts | {"confirmed_share": "1.0"}]
    (cell,) = sql_rows(farm.root, "from fleet_health where turbine_id = 'T02' and component = 'generator_bearing'")
    assert cell["status"] == "just repaired"
