import subprocess
import sys

import pytest

from tests.farms import SETTINGS, add_settings, cli, copy_farm, invoke, lake_contents, snapshot, sql_rows
from wind_assets.farm.folder import Farm


def test_the_demo_ends_with_its_open_warnings_and_a_report(demo_farm):
    summary = invoke("run", demo_farm.root).output
    assert "(simulated)" in summary
    assert "T03 gearbox" in summary
    assert "Not reporting: T06" in summary
    assert (demo_farm.reports / "index.html").is_file()
    assert "Demo farm (simulated), data until" in summary
    evaluated = sql_rows(demo_farm.root, "from evaluation order by all")
    assert [row["method"] for row in evaluated] == ["fleet_nbm", "mtgcae"]


def test_a_run_through_dagster_gives_the_same_lake_as_its_steps(finished_farm, lake_farm):
    assert lake_contents(finished_farm) == lake_contents(lake_farm)


def test_a_second_run_does_no_work_and_changes_nothing(finished_farm):
    before = snapshot(finished_farm)
    assert "Nothing to do" in cli("run", finished_farm.root).stdout
    assert snapshot(finished_farm) == before


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pandas", "pydantic", "duckdb"}),
        (["sql", "{farm}", "select 1"], {"pandas", "pydantic"}),
        (["run", "{farm}"], {"dagster", "torch", "xgboost", "sklearn", "great_expectations"}),
    ],
)
def test_quick_commands_leave_heavy_libraries_alone(finished_farm, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "wind_assets"]
    command += [argument.format(farm=finished_farm.root) for argument in arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not unwanted & {line.rpartition("|")[2].strip() for line in imports.splitlines()}


def test_evaluate_puts_recall_beside_false_warnings_and_chance(finished_farm):
    text = invoke("evaluate", finished_farm.root, "--start", "2024-02-01").output
    assert all(words in text for words in ("simulated", "anticipated", "by chance", "false/turbine-year", "gearbox"))
    assert "2024-02-01 to" in text
    assert "2024-04-01 to" in invoke("evaluate", finished_farm.root).output


def test_a_dismissal_reaches_the_warehouse_and_leaves_the_summary(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    warning_id = sql_rows(farm.root, "from warnings where is_open and turbine_id = 'T02'")[0]["warning_id"]
    assert warning_id in invoke("run", farm.root).output
    invoke("dismiss", farm.root, warning_id, "--note", "Sensor was loose", "--by", "day shift")
    assert sql_rows(farm.root, "select warning_id, review_note from warnings where is_dismissed") == [
        {"warning_id": warning_id, "review_note": "Sensor was loose"}
    ]
    assert warning_id not in invoke("run", farm.root).output


def test_one_run_publishes_a_changed_price(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    farm.config_path.write_text(f"energy_price_eur_mwh = 1000\n{SETTINGS}")
    invoke("run", farm.root)
    assert sql_rows(farm.root, "select round(sum(lost_eur) / sum(lost_mwh)) as price from energy_losses") == [
        {"price": "1000.0"}
    ]
    assert "Nothing to do" in invoke("run", farm.root).output


def test_a_study_runs_as_an_asset_and_is_linked_from_the_report(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(
        farm, "[planted]\nsizes_c = [10]\ntrials = 2\nsensor_trials = 1\nother_trials = 0\npattern_trials = 0\n"
    )
    add_settings(farm, "slow_trials = 0\nshared_trials = 0\nload_trials = 1\n")
    assert "gearbox" in invoke("planted", farm.root).stdout
    assert (farm.reports / "studies" / "planted" / "index.html").is_file()
    assert "Nothing to do" in invoke("run", farm.root).output


def test_init_copies_the_exports_and_never_overwrites_a_farm(lake_farm, tmp_path):
    invoke("init", tmp_path / "new", "--profile", "simulated", "--from", lake_farm.incoming)
    farm = Farm.open(tmp_path / "new")
    assert (farm.config.methods, farm.config.simulated) == (("fleet_nbm", "mtgcae"), True)
    assert (farm.incoming / "scada/T01.csv").read_bytes() == (lake_farm.incoming / "scada/T01.csv").read_bytes()
    assert "is already a farm" in invoke("init", farm.root, status=1).output


def test_check_uses_the_settings_of_the_files_own_farm(lake_farm):
    assert "gearbox_oil_temp_c" in invoke("check", lake_farm.incoming / "scada" / "T01.csv").output


def test_the_demo_keeps_out_of_a_real_farm(tmp_path):
    invoke("init", tmp_path, "--profile", "edp")
    assert "real farm" in invoke("demo", tmp_path, status=1).output


@pytest.mark.parametrize(
    ("arguments", "settings", "status", "words"),
    [
        (["run", "{farm}/absent"], "", 1, "wind-assets init"),
        (["run", "{farm}", "--methods", "magic"], "", 2, "fleet_nbm"),
        (["init", "{farm}/new", "--profile", "magic"], "", 2, "edp"),
        (["init", "{farm}/new", "--from", "{farm}"], "", 1, "scada"),
        (["sql", "{farm}", "select 1"], "", 1, "wind-assets run"),
        (["acknowledge", "{farm}", "abc"], "", 1, "no warning 'abc'"),
        (["run", "{farm}"], "[warnings]\nrecovery_day = 3", 1, "recovery_days"),
        (["run", "{farm}"], "[live]\nbackfill_cron = 'nightly'", 1, "backfill_cron"),
        (["run", "{farm}"], "[method.mtgcae]\nseed = 'x'", 1, "[method.mtgcae]"),
        (["run", "{farm}", "--methods", "deep_ae"], "[compute]\ndevice = 'cuda:7'", 1, "'cuda:7' is absent"),
    ],
)
def test_mistakes_say_what_to_do(tmp_path, arguments, settings, status, words):
    (tmp_path / "farm.toml").write_text(SETTINGS + settings)
    assert words in invoke(*(argument.format(farm=tmp_path) for argument in arguments), status=status).output
