"""The tests state the marts that notices are drawn from. tests/orchestration has them end to end."""

import duckdb
import pandas as pd
import pytest

from wind_assets.announce.notices import announce_failures, announce_state
from wind_assets.farm.folder import Farm


@pytest.fixture
def look(operator, server):
    """Publishes a day's state, and returns the titles that this sent."""
    operator.configure(server.url, report_url="https://intranet.example/hill")

    def look(day, refused=(), **turbines):
        until, before = pd.Timestamp("2024-01-01") + pd.Timedelta(days=day), len(server.messages)
        with duckdb.connect(operator.farm.warehouse) as warehouse:
            warehouse.execute("create or replace table farm_facts as select ?::timestamp as data_until", [until])
            warehouse.execute(
                "create or replace table fleet_health as select unnest(?::text[]) as turbine_id,"
                " unnest(?::text[]) as status, 'gearbox' as component, 'No evidence.' as reason,"
                " if(turbine_id = 'warned', 'w1', null) as warning_id",
                [list(turbines), list(turbines.values())],
            )
            warehouse.execute(
                "create or replace table turbine_status as select turbine_id, status,"
                " (select data_until - interval 3 day from farm_facts) as last_ts from fleet_health"
            )
            warehouse.execute(
                "create or replace table incoming_files as"
                " select unnest(?::text[]) as path, 'refused' as status, 'line 3: no time' as problem",
                [list(refused)],
            )
        announce_state(Farm.open(operator.farm.root), {})
        return [message["title"].partition(": ")[2] for message in server.messages[before:]]

    return look


def test_silence_is_told_when_it_begins_and_not_while_it_lasts(look, server):
    assert look(100, A="healthy", B="not reporting") == []
    assert look(101, A="not reporting", B="not reporting") == ["A has stopped reporting"]
    assert look(102, A="not reporting", B="not reporting") == look(103, A="healthy", B="healthy") == []
    assert look(104, A="not reporting", B="not reporting") == ["2 turbines have stopped reporting"]
    assert server.messages[0]["message"].endswith("https://intranet.example/hill/turbines/A.html")
    assert look(105, A="healthy") == look(400, A="not reporting") == []


def test_blindness_is_told_once_until_the_part_is_seen_again(look):
    look(100, A="healthy", B="healthy")
    assert look(101, A="no data", B="just repaired") == ["A gearbox can no longer be watched"]
    assert look(102, A="standing still") == look(103, A="no data") == look(104, A="healthy") == []
    assert look(105, A="partly blind", warned="partly blind") == ["A gearbox can no longer be watched in full"]


def test_a_turbine_that_returns_has_a_few_days_to_give_evidence(look):
    look(100, A="not reporting")
    assert look(101, A="no data") == []
    assert look(105, A="no data") == ["A gearbox can no longer be watched"]


def test_a_refused_file_is_told_once_even_on_the_first_run(look, server):
    assert look(100, ["scada/a.csv"]) == ["scada/a.csv was refused"]
    assert look(101, ["scada/a.csv"]) == []
    assert look(102, [f"scada/{number}.csv" for number in range(30)]) == ["30 files were refused"]
    assert "line 3" in server.messages[0]["message"] and server.messages[1]["message"].endswith("And 10 more.")


def test_an_upgrade_tells_of_nothing_that_held_already(look, operator):
    operator.run(100)
    operator.downgrade()
    assert look(100, ["scada/a.csv"], A="not reporting", B="healthy") == []
    assert look(100, ["scada/a.csv"], A="not reporting", B="partly blind") == []
    assert look(101, ["scada/a.csv", "scada/b.csv"], A="not reporting", B="partly blind") == ["scada/b.csv was refused"]


def test_a_failure_is_told_once_until_its_step_has_worked(live, server):
    farm = Farm.open(live.farm.root)
    server.down = {"/"}
    assert announce_failures(farm, {"warehouse": "The disk is full."}).pending == 1
    server.down = set()
    causes = [{"warehouse": "The disk is full."}, {"warehouse": "Still full."}, {}, {"warehouse": "Full again."}]
    assert [announce_failures(farm, cause).sent for cause in causes] == [1, 0, 0, 1]
