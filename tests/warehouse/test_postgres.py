"""`[publish]` against a real PostgreSQL, from small warehouses that the tests write. tests/cli has it end to end."""

import datetime
import multiprocessing
import os
import signal
import socket
import uuid
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import duckdb
import pytest

from scripts.servers import free_port
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import standard_catalogue
from wind_assets.warehouse.postgres import publish as publishing
from wind_assets.warehouse.postgres.publish import PublishError, Source, is_published, publish
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.warehouse.postgres.state import Owner, Schema

psycopg = pytest.importorskip("psycopg")
pytestmark = pytest.mark.long

START = """
    create schema lake;
    create table lake.keys as from (values ('main', 'scada', ['turbine_id', 'ts']), ('main', 'warnings', ['id']));
    create table scada as
        select 'T' || t as turbine_id, timestamp '2024-01-01' + h * interval 1 hour as ts, h / 7 as active_power_kw
        from range(2) as a (t), range(240) as b (h);
    create table warnings as
        from (values ('a', timestamp '2024-01-02', 'low'), ('b', null, 'low')) as t (id, raised_at, severity);
    create table notes as from (values ('same'), ('same'), (null), ('')) as t (note);
    comment on column warnings.severity is 'How bad it''s been: 100%.';
"""


class Site:
    """A farm, and a schema of its own on the server."""

    def __init__(self, root, url, schema):
        root.mkdir()
        self.farm, self.url, self.schema, self.owner = Farm(root), url, schema, Owner(root.name, str(root))
        self.change(START)

    def change(self, sql):
        with duckdb.connect(self.farm.warehouse) as warehouse:
            warehouse.execute(sql)

    def settings(self, **more):
        return PublishSettings(**{"url": self.url, "schema": self.schema, **more})

    def publish(self, sql=None, is_complete=True, **more):
        if sql:
            self.change(sql)
        source = Source(self.farm, standard_catalogue(), is_complete)
        return publish(self.settings(**more), self.owner, {"": source}, "inputs")

    def is_published(self):
        return is_published(self.settings(), self.owner, "inputs")

    def connect(self, **options):
        return psycopg.connect(self.url, options=f"-c search_path={self.schema} -c timezone=UTC", **options)

    def sql(self, statement):
        with self.connect() as server:
            result = server.execute(statement)
            return result.fetchall() if result.description else None

    def differing(self):
        with duckdb.connect(self.farm.warehouse) as warehouse:
            tables = {name: warehouse.table(name) for (name,) in warehouse.execute("show tables").fetchall()}
            return [
                name
                for name, table in tables.items()
                if sorted(map(repr, table.fetchall()))
                != sorted(map(repr, self.sql(f"select {', '.join(table.columns)} from {name}")))
            ]


@pytest.fixture
def site(postgres_url, tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_FIRST_PAUSE_SECONDS", 0)
    site = Site(tmp_path / "hill", postgres_url, f"s{uuid.uuid4().hex}")
    site.publish()
    return site


def test_the_copy_has_the_rows_the_keys_and_the_comments(site):
    assert site.differing() == [] and site.is_published()
    keys = site.sql("select pg_get_constraintdef(oid) from pg_constraint where conrelid = 'scada'::regclass")
    assert ("PRIMARY KEY (turbine_id, ts)",) in keys
    assert site.sql("select col_description('warnings'::regclass, 3), col_description('scada'::regclass, 3)") == [
        ("How bad it's been: 100%.", "Active power, in kW.")
    ]


@pytest.mark.parametrize(
    ("sql", "sent", "written", "deleted"),
    [
        ("select 1", 0, 0, 0),
        ("insert into scada values ('T0', '2024-01-11', 1)", 1, 1, 0),
        ("update scada set active_power_kw = null where ts = '2024-01-03'", 48, 2, 0),
        ("delete from scada where ts < '2024-01-02 01:00'", 46, 0, 50),
        ("update warnings set raised_at = '2024-03-01'", 2, 2, 0),
        ("delete from notes where rowid = 0; insert into notes values ('new')", 4, 1, 1),
        ("delete from notes", 0, 0, 4),
    ],
)
def test_only_what_has_changed_is_sent(site, sql, sent, written, deleted):
    assert site.publish(sql).counts == (sent, written, deleted)
    assert site.differing() == [] and site.is_published()


def test_odd_names_types_and_values_arrive(site):
    site.publish(rf"""
        create schema mine;
        create view mine."Odd ""one" as select
            E'a,"b"\n\\.' || chr(0) as "100% text", 'nan'::double as xmin, 1.50::decimal(5, 2) as {"long" * 20},
            ['x', null] as list, {{'a': 1}} as struct, '\xAA'::blob as bytes, interval 26 hour as span,
            timestamptz '2024-01-01 12:00+02' as zoned, 0.1::double + 0.2 as sum, 'infinity'::date::text as far
    """)
    ((text, nan, *others),) = site.sql('select * from "mine_Odd ""one"')
    assert (text, nan != nan) == ('a,"b"\n\\.', True)
    moment = datetime.datetime(2024, 1, 1, 10, tzinfo=datetime.UTC)
    assert others == [
        Decimal("1.50"), ["x", None], {"a": 1}, b"\xaa", datetime.timedelta(hours=26), moment, 0.1 + 0.2, "infinity",
    ]  # fmt: skip
    outcome = site.publish()
    assert (outcome.counts.sent, outcome.notes) == (0, [])


def test_columns_come_change_and_go_under_a_users_view(site):
    site.sql("create view mine as select id, severity from warnings; alter table warnings add own int")
    outcome = site.publish(
        "alter table warnings add level int default 1; alter table warnings alter raised_at type date"
    )
    assert site.differing() == [] and ["level" in outcome.notes[0], "raised_at" in outcome.notes[1]] == [True, True]
    notes = site.publish("alter table warnings drop level; alter table warnings drop severity").notes
    assert "kept, empty, because view" in notes[0] and "level no longer exists, and was dropped" in notes[1]
    assert site.sql("select * from mine order by id") == [("a", None), ("b", None)]
    assert site.sql("select count(own) from warnings") == [(0,)]


def test_a_view_that_blocks_a_new_type_is_named_and_holds_up_no_other_table(site):
    site.sql("create view mine as select raised_at from warnings")
    with pytest.raises(PublishError, match=r"warnings is left as it was.*view .*mine"):
        site.publish("alter table warnings alter raised_at type date; delete from notes")
    assert site.differing() == ["warnings"] and not site.is_published()
    site.sql("drop view mine")
    site.publish()
    assert site.differing() == []


def test_a_key_that_does_not_hold_is_given_up_until_it_does(site):
    keys = "select count(*) from pg_constraint where conrelid = 'warnings'::regclass and contype = 'p'"
    for extra in ("'a'", "null"):
        site.publish(f"insert into warnings values ({extra}, '2024-02-02', 'extra')")
        assert (site.differing(), site.sql(keys)) == ([], [(0,)])
        site.publish("delete from warnings where severity = 'extra'")
        assert (site.differing(), site.sql(keys)) == ([], [(1,)])


def test_a_removed_table_is_dropped_unless_its_model_has_only_failed_or_a_view_needs_it(site):
    site.sql("create view mine as select * from notes")
    site.publish("drop table warnings; drop table notes", is_complete=False)
    assert site.sql("select count(*) from warnings") == [(2,)]
    site.publish()
    assert site.sql("select to_regclass('warnings'), count(*) from mine") == [(None, 0)] and site.is_published()


def test_a_foreign_table_is_never_touched(site):
    site.sql("drop table notes; create table notes as select 'theirs' as note")
    with pytest.raises(PublishError, match="notes was not made by wind-assets"):
        site.publish("delete from warnings")
    assert site.differing() == ["notes"]
    site.publish(exclude=["not*"])
    assert site.sql("select * from notes") == [("theirs",)] and site.is_published()


@pytest.mark.parametrize(
    "damage",
    [
        "truncate scada",
        "delete from notes where note = ''",
        "insert into scada values ('T9', '1999-01-01', 0)",
        "drop table warnings",
        "alter table scada drop active_power_kw",
        "drop table _wind_assets",
        "drop schema {} cascade",
        "create table old as table notes; truncate notes; insert into notes select 'old' from old",
    ],
)
def test_a_target_that_was_emptied_or_restored_is_noticed_and_mended(site, damage):
    site.sql(damage.format(site.schema))
    assert not site.is_published()
    site.publish()
    assert site.differing() == [] and site.is_published()


def test_an_error_halfway_changes_nothing(site):
    site.sql("alter table warnings add check (severity != 'high')")
    with pytest.raises(PublishError, match="violates check constraint"):
        site.publish("delete from notes; delete from scada; update warnings set severity = 'high'")
    assert site.differing() == ["notes", "scada", "warnings"]


def publish_until_killed(site):
    Schema.save = lambda *arguments: os.kill(os.getpid(), signal.SIGKILL)
    site.publish()


def test_a_kill_just_before_the_commit_loses_and_doubles_nothing(site):
    site.change("insert into notes values ('new'); delete from scada where turbine_id = 'T1'")
    (process := multiprocessing.get_context("spawn").Process(target=publish_until_killed, args=[site])).start()
    process.join()
    assert (process.exitcode, site.differing()) == (-signal.SIGKILL, ["notes", "scada"])
    site.publish()
    assert site.differing() == []


def test_runs_at_once_take_turns(site):
    site.sql(f"drop schema {site.schema} cascade")
    with ThreadPoolExecutor(3) as pool:
        sent = sorted(pool.map(lambda _: site.publish().counts.sent, range(3)))
    assert (sent, site.differing()) == ([0, 0, 486], [])


def test_another_farm_or_a_copy_cannot_take_the_schema_but_a_moved_farm_keeps_it(site, tmp_path):
    other = Site(tmp_path / "dale", site.url, site.schema)
    for name in ("dale", "hill"):
        other.owner = Owner(name, str(other.farm.root))
        with pytest.raises(PublishError, match="has the tables of 'hill'"):
            other.publish("delete from scada")
    assert site.differing() == []
    site.farm.root.rename(tmp_path / "away")
    other.publish()
    assert other.differing() == []


def test_a_portfolio_keeps_the_rows_of_a_broken_farm_and_drops_those_of_a_removed_one(site, tmp_path):
    other, settings = Site(tmp_path / "dale", site.url, site.schema), site.settings()
    other.change("alter table scada add wind int default 5; alter table notes add farm text default 'own'")
    sources = {name: Source(one.farm, {}, True) for name, one in (("hill", site), ("dale", other))}
    rows = "select farm, count(*), count(wind) from scada group by farm order by farm"
    publish(settings, site.owner, sources, "")
    assert site.sql(rows) == [("dale", 480, 480), ("hill", 480, 0)]
    assert site.sql("select farm_ from notes where farm = 'dale' limit 1") == [("own",)]
    other.farm.warehouse.unlink()
    site.change("delete from scada where turbine_id = 'T1'")
    assert publish(settings, site.owner, sources, "").counts == (240, 0, 240)
    assert site.sql(rows) == [("dale", 480, 480), ("hill", 240, 0)]
    publish(settings, site.owner, {"hill": sources["hill"]}, "")
    assert site.sql("select distinct farm from scada") == [("hill",)] and site.differing() == []


def test_a_server_that_refuses_is_down_or_is_mute_is_named_without_the_password(site, monkeypatch, caplog):
    caplog.set_level("DEBUG")
    monkeypatch.setenv("BI_PASSWORD", "open/se@same")
    address = site.url.partition("@")[2]
    with socket.create_server(("127.0.0.1", 0)) as mute:
        causes = {
            f"${{BI_PASSWORD}}@{address}": "password authentication failed",
            f"${{BI_PASSWORD}}@127.0.0.1:{free_port()}/wind": "Connection refused",
            f"${{BI_PASSWORD}}@127.0.0.1:{mute.getsockname()[1]}/wind": "timeout",
            f"open%zzsame@{address}": "the URL cannot be read",
            f"${{UNSET}}@{address}": "UNSET is not set",
        }
        for rest, cause in causes.items():
            with pytest.raises(PublishError, match=cause) as failure:
                site.publish(url=f"postgresql+psycopg://wind:{rest}", timeout_seconds=1)
            assert "same" not in f"{failure.value}{caplog.text}"
    assert caplog.text.count("trying again") == 6


def test_a_lock_or_a_frozen_server_ends_in_a_timeout(site, monkeypatch):
    monkeypatch.setattr(publishing, "_ATTEMPTS", 1)
    with site.connect() as holder:
        holder.execute("lock table notes")
        with pytest.raises(PublishError, match="holds a lock"):
            site.publish(timeout_seconds=1)
    frozen = []

    def freeze(schema, owner):
        frozen.extend(schema.server.rows("select pg_backend_pid()")[0])
        os.kill(frozen[0], signal.SIGSTOP)

    monkeypatch.setattr(Schema, "claim", freeze)
    try:
        with pytest.raises(PublishError, match="did not answer within 1 s"):
            site.publish(timeout_seconds=1)
    finally:
        os.kill(frozen[0], signal.SIGCONT)
