"""`init --from URL`, `check URL` and `run`, and what Dagster shows of a source."""

import socket
import sys
import tomllib
from threading import Event

import dagster as dg
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.farms import SMALL, cli, invoke, make_farm, sql_rows
from tests.sources.farms import incoming, ingested, pull, pull_all, readings, source_farm
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.sources import source_definitions
from wind_assets.orchestration.build import build_defs
from wind_assets.orchestration.resources import farm_resources
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.ingesting import pulling
from wind_assets.sources.attempts import SourceError, with_retries
from wind_assets.sources.settings import Source, read_sources, with_variables

GERMAN = {"ts": "Zeitstempel", "turbine_id": "Anlage", "gearbox_oil_temp_c": "Getriebeöltemperatur"}
KEY = dg.AssetKey(["sources", "scada"])


def test_init_proposes_the_sources_and_a_mapping_from_samples(sqlite, tmp_path):
    rows = readings("2024-01-01", 3).drop(columns="ambient_temp_c")
    sqlite.add("scada_10min", rows.rename(columns=GERMAN).assign(inserted="2024-02-01 00:00"))
    sqlite.add("event_log", pd.DataFrame({"Anlage": ["T01"], "Beginn": rows["ts"][:1], "Meldung": ["Öldruck tief"]}))
    sqlite.add("users", pd.DataFrame({"name": ["reader"]}))
    invoke("init", tmp_path / "farm", "--from", sqlite.url, "--timezone", "UTC")
    farm = Farm.open(tmp_path / "farm")
    assert farm.config.sources == (
        sqlite.source("scada_10min", cursor="Zeitstempel"),
        sqlite.source("event_log", "alarms", "Beginn"),
    )
    assert pull_all(farm) == 2
    assert_frame_equal(
        ingested(farm), rows[ingested(farm).columns].sort_values(["turbine_id", "ts"], ignore_index=True)
    )
    assert ingested(farm, "alarms")["message"].tolist() == ["Öldruck tief"]


def test_init_takes_a_remote_folder_with_a_subfolder_for_each_kind(tmp_path):
    (folder := tmp_path / "remote" / "scada").mkdir(parents=True)
    readings("2024-01-01", 1).rename(columns=GERMAN).to_csv(folder / "day.csv", index=False)
    invoke("init", tmp_path / "farm", "--from", folder.parent.as_uri(), "--timezone", "UTC")
    pull(farm := Farm.open(tmp_path / "farm"))
    assert farm.config.sources == ({"kind": "scada", "url": f"{folder.as_uri()}/"},)
    assert ingested(farm)["gearbox_oil_temp_c"].count() == 288


def test_check_shows_the_proposal_and_the_sample_or_asks_for_the_table(sqlite):
    for table in ("north", "south"):
        sqlite.add(table, readings("2024-01-01", 1).rename(columns=GERMAN))
    assert "--table or --query. Its tables: north, south" in invoke("check", sqlite.url, status=1).stderr
    proposal, _, sample = invoke("check", sqlite.url, "--table", "north").stdout.partition("Below, times")
    assert tomllib.loads(proposal)["scada"]["columns"]["gearbox_oil_temp_c"] == "Getriebeöltemperatur"
    assert "T02      144" in sample


def test_init_writes_no_secret():
    table = {"url": "https://me:p@ss@host/a.csv?token=abc&page=1", "options": {"secret": "xyz", "key_filename": "k"}}
    assert with_variables(table) == (
        {
            "url": "https://me:${SOURCE_PASSWORD}@host/a.csv?token=${SOURCE_PASSWORD_2}&page=1",
            "options": {"secret": "${SOURCE_SECRET}", "key_filename": "k"},
        },
        ["SOURCE_PASSWORD", "SOURCE_PASSWORD_2", "SOURCE_SECRET"],
    )


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([{"url": "postgresql://host/scada"}], "number 1: a database needs table or query"),
        ([{"url": "sqlite:///a", "table": "a", "query": "select 1"}], "not both"),
        ([{"url": "s3://a/*", "overlap": 3}], "overlap: unknown setting"),
        ([{"url": "s3://a/*"}, {"url": "s3://a/*"}], "number 2: it has the same kind, address and table"),
        ([{"url": "s3://a/*"}, {"url": "s3://b/*", "name": "scada"}], "another source is named scada"),
    ],
)
def test_wrong_settings(sources, message):
    with pytest.raises(ConfigError, match=message):
        read_sources(FarmConfig(sources=[{"kind": "scada", **source} for source in sources]))


@pytest.mark.parametrize(
    ("source", "module", "message"),
    [
        ({"url": "postgresql://127.0.0.1:1/a", "table": "a"}, "psycopg", r'`pip install "\.\[postgres\]"`'),
        ({"url": "mysql://127.0.0.1:1/a", "table": "a"}, "pymysql", r'`pip install "\.\[mysql\]"`'),
        ({"url": "az://a/*.csv"}, "adlfs", r'`pip install "\.\[azure\]"`'),
        ({"url": "gs://a/*.csv"}, "gcsfs", r'`pip install "\.\[gcs\]"`'),
        ({"url": "sqlite:///${NOT_SET}", "table": "a"}, "absent", "the environment variable NOT_SET is not set"),
        ({"url": "sqlite:///absent.db", "table": "a"}, "absent", "not found: .*farm/absent.db"),
    ],
)
def test_what_is_missing_is_named(tmp_path, monkeypatch, source, module, message):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SourceError, match=message):
        pull(source_farm(tmp_path / "farm", {"kind": "scada", **source}))


def test_a_driver_that_hangs_is_given_up_and_cannot_write_afterwards(monkeypatch):
    monkeypatch.setattr("wind_assets.sources.attempts._GRACE_SECONDS", 0)
    source, attempts, wakes = Source(kind="scada", url="s3://a", timeout_seconds=0.1, retries=1), [], Event()
    with pytest.raises(SourceError, match=r"no answer.*timeout_seconds \(0.1\)"):
        with_retries(source, lambda attempt: (attempts.append(attempt), wakes.wait()))
    wakes.set()
    assert len(attempts) == 2
    with pytest.raises(TimeoutError):
        attempts[0].advance()


def test_the_schedule_launches_a_run_only_for_news_or_for_a_new_failure(sqlite, tmp_path):
    sqlite.add("scada", readings("2024-01-01", 1))
    scope = FarmScope(farm := source_farm(tmp_path / "farm", sqlite.source("scada")), "north")
    definitions = dg.Definitions.merge(source_definitions(scope), dg.Definitions(resources=farm_resources(scope)))

    def tick():
        """The run, if one is launched."""
        context = dg.build_schedule_context(instance, repository_def=definitions.get_repository_def())
        for _ in definitions.resolve_schedule_def("north__pull_scada").evaluate_tick(context).run_requests:
            return definitions.resolve_job_def("north__pull").execute_in_process(
                instance=instance, raise_on_error=False
            )
        return None

    with dg.DagsterInstance.local_temp(str(tmp_path), overrides={"telemetry": {"enabled": False}}) as instance:
        (event,) = tick().get_asset_materialization_events()
        assert event.materialization.metadata["dagster/row_count"].value == 288
        before = incoming(farm)
        assert tick() is None
        sqlite.run("alter table scada rename to away")
        failed = tick()
        assert not failed.success and not failed.get_asset_materialization_events()
        assert "no such table" in failed.get_asset_check_evaluations()[0].metadata["problem"].value
        with pytest.raises(dg.DagsterError) as error:
            tick()
        assert "no such table" in str(error.value.__cause__)
        sqlite.run("alter table away rename to scada")
        assert tick().get_asset_check_evaluations()[0].passed
        assert tick() is None and not pulling.problems(farm) and incoming(farm) == before


@pytest.mark.long
def test_a_portfolio_is_pulled_and_run_and_a_source_that_is_down_stops_nothing(postgres, tmp_path, monkeypatch):
    exports = make_farm(tmp_path / "exports", SMALL)
    rows = pd.concat(pd.read_csv(path, parse_dates=["ts"]) for path in (exports.incoming / "scada").iterdir())
    postgres.add("scada", rows[rows["ts"] < "2024-01-15"])
    monkeypatch.setenv("PASSWORD", password := postgres.engine.url.password)
    with socket.create_server(("127.0.0.1", 0)) as closed:
        down = {"kind": "alarms", "url": f"http://127.0.0.1:{closed.getsockname()[1]}/*.csv", "retries": 0}
    good = postgres.source("scada", url=postgres.url.replace(password, "${PASSWORD}"))
    settings = {"profile": "simulated", "methods": ["fleet_nbm"]}
    farm = source_farm(tmp_path / "farms" / "north", good, down, **settings)

    assert "Error: The source alarms (http://127.0.0.1" in cli("run", farm.root.parent, status=1).stderr
    assert sql_rows(farm.root, "select count(*) as n from scada_raw") == [{"n": str(sum(rows["ts"] < "2024-01-15"))}]
    assert "The source alarms" in (farm.root.parent / "reports" / "index.html").read_text()
    with dg.DagsterInstance.from_config(str(farm.root.parent / ".wind-assets" / "dagster")) as instance:
        shown = instance.get_latest_materialization_event(KEY.with_prefix("north")).asset_materialization.metadata
        assert shown["newest_at"].value == "2024-01-14 23:50 UTC" and shown["dagster/row_count"].value > 5000
        check = dg.AssetCheckKey(dg.AssetKey(["north", "sources", "alarms"]), "can_be_read")
        assert not instance.get_latest_asset_check_evaluation_record(check).evaluation.passed

        source_farm(farm.root, good, **settings)
        runs = instance.get_runs_count()
        assert "Nothing to do" in cli("run", farm.root.parent).stdout and instance.get_runs_count() == runs
    assert not pulling.failures.failed_steps(farm)
    files = (path for path in farm.root.parent.rglob("*") if path.is_file())
    assert not [path for path in files if password.encode() in path.read_bytes()]

    graph = build_defs(Farm.open(farm.root)).resolve_asset_graph()
    assert graph.get(dg.AssetKey("incoming_files")).parent_keys == {KEY} and graph.get(KEY).freshness_policy
