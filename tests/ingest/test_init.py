"""`init`: its questions, its options, and what it says."""

import re

import pytest
from click.testing import CliRunner

from tests.ingest.onboarding import listed
from wind_assets.cli import _files
from wind_assets.cli.main import main
from wind_assets.farm.folder import Farm
from wind_assets.ingest.frames import read_scada

AMBIGUOUS = "Time,Power,Gear oil temp\n01/02/2023 01:10,800,55\n"


@pytest.fixture
def init(tmp_path, save):
    def init(*options, content=AMBIGUOUS, **keywords):
        save(content, "exports/scada/data.csv")
        arguments = [tmp_path / "farm", "--from", tmp_path / "exports", *options]
        return CliRunner().invoke(main, ["init", *map(str, arguments)], **keywords)

    return init


def first_row(tmp_path):
    farm = Farm.open(tmp_path / "farm")
    rows = read_scada(farm.incoming / "scada/data.csv", farm.config)
    return listed(rows, "turbine_id", "ts", "active_power_kw")[0]


def test_in_a_terminal_it_asks_what_is_open_and_again_after_a_wrong_answer(init, tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "_is_terminal", lambda: True)
    result = init(input="mdy\nParis\nEurope/Paris\nK4\nend\n")
    assert "not a time zone" in result.output
    assert first_row(tmp_path) == ["K4", "02 00:00", 800]


def test_otherwise_it_marks_all_open_questions_at_once(init, tmp_path):
    result = init()
    text = (tmp_path / "farm/farm.toml").read_text(encoding="utf-8")
    assert all(f"\n# {key} = " in text for key in ("timezone", "date_order", "turbine", "stamp"))
    assert "Reads 1 of 1 temperatures" in result.output and "main bearing" in result.output


def test_pitch_and_yaw_count_as_monitored_where_their_angles_are_read(init):
    header = "Turbine,Time,Power,Wind speed,Pitch angle,Nacelle direction,Gear oil temp"
    output = init(content=f"{header}\nK4,2023-01-02 01:00,800,8,1,200,55\n").output
    (unmonitored,) = re.findall(r"Not monitored[^.]*", output)
    assert "generator" in unmonitored
    assert not re.search("pitch|yaw|rotor|gearbox", unmonitored)


def test_the_zone_can_be_given(init, tmp_path):
    content = "Turbine,Time,Power\nK4,2023-01-02 01:00,800\n"
    assert init("--timezone", "Mars", content=content).exit_code == 2
    assert not (tmp_path / "farm").exists()
    init("--timezone", "Europe/Paris", content=content)
    assert first_row(tmp_path) == ["K4", "02 00:00", 800]


def test_a_users_own_profile_is_copied_into_the_farm(init, tmp_path, save):
    profile_file = save(
        'timezone = "UTC"\n[scada]\nturbine_names = { "4" = "K4" }\ncolumns = { ts = "c1", active_power_kw = "c2" }\n'
        '[[scada.files]]\nmatch = "data*"\nturbine = "4"\n'
        '[alarms]\nrules = [{ match = "\\\\d", category = "fault" }]\n',
        "acme.toml",
    )
    content = "c1,c2\n2023-01-02 00:00,800\n"
    assert (
        "K4"
        in CliRunner().invoke(main, ["check", str(save(content, "data.csv")), "--profile", str(profile_file)]).output
    )
    assert init("--profile", profile_file, content=content).exit_code == 0
    profile_file.unlink()
    assert first_row(tmp_path) == ["K4", "02 00:00", 800]
    assert Farm.open(tmp_path / "farm").config.alarms["rules"][0]["match"] == r"\d"
