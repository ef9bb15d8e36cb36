"""Pulls from SQLite, PostgreSQL and MariaDB, judged by the rows that the ingest makes of them."""

import os
import shutil
import signal
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from scripts.servers import LOOPBACK, free_port
from tests.sources.farms import incoming, ingested, pull, readings, source_farm
from wind_assets.pipeline.ingesting import pulling
from wind_assets.sources.attempts import SourceError
from wind_assets.sources.settings import read_sources
from wind_assets.sources.sql import chunks, relation

OIL = "gearbox_oil_temp_c"


def assert_same(farm, rows):
    found = ingested(farm)
    assert_frame_equal(found, rows[found.columns].sort_values(["turbine_id", "ts"], ignore_index=True))


def oil(farm, turbine, time):
    rows = ingested(farm)
    return rows.loc[(rows["turbine_id"] == turbine) & (rows["ts"] == time), OIL].tolist()


def at(time):
    """Matches a time however the database spells its seconds."""
    return f"ts >= '{time}' and ts < '{pd.Timestamp(time) + pd.Timedelta(minutes=1)}'"


def names(farm):
    return sorted(path.name for path in farm.incoming.rglob("*") if path.is_file())


def test_many_pulls_leave_a_file_a_month_and_each_row_once(database, tmp_path, monkeypatch):
    monkeypatch.setattr(relation, "CELLS_PER_BATCH", 1001)  # batches end between rows of the same time
    rows, farm = readings("2024-01-29", 6), source_farm(tmp_path / "farm", database.source("scada"))
    for start in range(0, len(rows), 333):
        database.add("scada", rows[start : start + 333])
        assert pull(farm).files_changed
    assert names(farm) == ["2024-01.parquet", "2024-02.parquet"]
    assert pulling.holdings(farm, read_sources(farm.config)[0]).rows == len(rows)
    assert_same(farm, rows)


def test_nothing_new_writes_nothing_even_in_a_copy_without_its_scratch_folder(database, tmp_path):
    database.add("scada", readings("2024-01-30", 3))
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    shutil.rmtree(farm.scratch)
    database.run(f"update scada set {OIL} = {OIL} where turbine_id = 'T01'")  # PostgreSQL reorders them
    before = incoming(farm)
    assert not pulling.has_news(farm, read_sources(farm.config)[0])
    assert not pull(farm).files_changed and not pull(farm, date(2020, 1, 1)).files_changed
    assert incoming(farm) == before


def test_the_overlap_brings_corrections_and_deletions_and_a_reread_brings_older_ones(database, tmp_path):
    database.add("scada", readings("2024-01-20", 13))
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    (before,) = oil(farm, "T01", "2024-01-25 12:00")
    database.run(
        f"update scada set {OIL} = 77 where {at('2024-01-31 12:00')} or {at('2024-01-25 12:00')}",
        f"update scada set {OIL} = null where {at('2024-02-01 06:00')}",
        f"delete from scada where {at('2024-01-31 13:00')}",
    )
    assert pulling.has_news(farm, read_sources(farm.config)[0])
    pull(farm)
    assert oil(farm, "T01", "2024-01-31 12:00") == [77] and oil(farm, "T01", "2024-01-31 13:00") == []
    assert pd.isna(oil(farm, "T01", "2024-02-01 06:00")).all()
    assert oil(farm, "T01", "2024-01-25 12:00") == [before]
    pull(farm, date(2024, 1, 25))
    assert oil(farm, "T01", "2024-01-25 12:00") == [77]


def test_a_turbine_that_reports_weeks_late_is_not_missed(database, tmp_path):
    rows = readings("2024-01-20", 20)
    is_late = (rows["turbine_id"] == "T02") & (rows["ts"] >= "2024-01-24")
    database.add("scada", rows[~is_late])
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    database.add("scada", rows[is_late])
    pull(farm)
    assert_same(farm, rows)


def test_what_the_source_purges_stays(database, tmp_path):
    database.add("scada", rows := readings("2024-01-29", 5))
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    for purge in ("delete from scada where ts < '2024-02-02 12:00'", "delete from scada"):
        database.run(purge)
        assert not pull(farm).files_changed and not pull(farm, date(2024, 1, 1)).files_changed
    assert_same(farm, rows)


@pytest.mark.parametrize("cursor", ["ts", "id"])
def test_a_table_that_has_lost_its_newest_days_deletes_nothing_here(sqlite, tmp_path, cursor):
    sqlite.add("scada", rows := readings("2024-01-01", 8).assign(id=lambda rows: rows.index))
    pull(farm := source_farm(tmp_path / "farm", sqlite.source("scada", cursor=cursor)))
    sqlite.run("delete from scada where id >= 288")
    with pytest.raises(SourceError, match=f"its newest {cursor} is lower"):
        pull(farm)
    assert_same(farm, rows)
    pull(farm, date(2024, 1, 1))
    assert_same(farm, rows[:288])


@pytest.mark.long
def test_a_zero_date_does_not_take_the_zone_from_its_column(mariadb, tmp_path):
    mariadb.run(
        "set time_zone = '+00:00', sql_mode = ''",
        "create table log (turbine_id text, started_at timestamp null, ended_at timestamp null, message text)",
        "insert into log values ('T01', '2024-03-01 08:00', '2024-03-01 09:00', 'Gear oil hot'),"
        "('T01', '2024-03-02 08:00', '0000-00-00', 'Yaw fault')",
    )
    pull(farm := source_farm(tmp_path / "farm", mariadb.source("log", "alarms", "started_at"), timezone="Asia/Tokyo"))
    assert ingested(farm, "alarms")["ended_at"].tolist() == [pd.Timestamp("2024-03-01 09:00"), pd.NaT]


@pytest.mark.parametrize("cursor", ["started_at", "updated_at", "id", None])
def test_the_end_of_an_alarm_does_not_double_it(database, tmp_path, cursor):
    time = database.time
    database.run(
        f"create table log (id int, turbine_id text, started_at {time}, ended_at {time}, message text, "
        f"updated_at {time})",
        "insert into log values (1, 'T01', '2024-03-01 08:00', null, 'Gear oil hot', '2024-03-01 08:00'),"
        "(2, 'T02', '2024-03-09 08:00', null, 'Pitch fault', '2024-03-09 08:00'),"
        "(3, 'T01', '2024-03-10 08:00', null, 'Yaw fault', '2024-03-10 08:00')",
    )
    pull(farm := source_farm(tmp_path / "farm", database.source("log", "alarms", cursor)))
    assert ingested(farm, "alarms")["ended_at"].isna().all()
    database.run("update log set ended_at = '2024-03-11 09:00', updated_at = '2024-03-11 09:00' where id < 3")
    pull(farm)
    ends = ingested(farm, "alarms").sort_values("started_at")["ended_at"]
    assert ends.notna().tolist() == [cursor != "id", True, False]


def test_a_row_whose_cursor_has_moved_to_a_later_file_keeps_winning(database, tmp_path):
    rows = readings("2024-01-20", 12).assign(changed=lambda rows: rows["ts"])
    database.add("scada", rows)
    pull(farm := source_farm(tmp_path / "farm", database.source("scada", cursor="changed")))
    database.run(f"update scada set {OIL} = 77, changed = '2024-02-01 01:00:00' where {at('2024-01-21 12:00')}")
    pull(farm)
    database.run(f"delete from scada where {at('2024-01-31 12:00')}")  # January's file is written after February's
    pull(farm)
    assert oil(farm, "T01", "2024-01-21 12:00") == [77]


@pytest.mark.parametrize("cursor", ["id", "batch"])
def test_a_cursor_of_numbers(database, tmp_path, monkeypatch, cursor):
    monkeypatch.setattr(chunks, "ROWS_PER_FILE", 500)
    rows = readings("2024-01-01", 8).assign(id=lambda rows: rows.index * 1000, batch=lambda rows: rows.index // 700)
    farm = source_farm(tmp_path / "farm", database.source("scada", cursor=cursor))
    for start in range(0, len(rows), 800):
        database.add("scada", rows[start : start + 800])
        pull(farm)
    assert 2 <= len(names(farm)) <= 5 and not pull(farm).files_changed
    assert pulling.holdings(farm, read_sources(farm.config)[0]).rows == len(rows)
    assert_same(farm, rows)
    database.run(f"update scada set {OIL} = 77 where {at('2024-01-06 12:00')} or {at('2024-01-01 12:00')}")
    pull(farm)
    assert oil(farm, "T01", "2024-01-06 12:00") == [77] != oil(farm, "T01", "2024-01-01 12:00")
    pull(farm, date(2024, 1, 1))
    assert oil(farm, "T01", "2024-01-01 12:00") == [77]


def test_rows_without_a_cursor_value_are_pulled(database, tmp_path):
    rows = readings("2024-01-01", 2).assign(changed=lambda rows: rows["ts"].where(rows.index % 3 == 0))
    database.add("scada", rows)
    pull(farm := source_farm(tmp_path / "farm", database.source("scada", cursor="changed")))
    assert_same(farm, rows)


def test_a_wrong_date_neither_stops_later_pulls_nor_gets_a_file_refused(database, tmp_path):
    rows = readings("2024-01-01", 12)
    wrong = rows[:3].assign(ts=pd.to_datetime(["1970-01-01", "2091-01-01", None]))
    database.add("scada", pd.concat([rows[:300], wrong]))
    (note,) = pull(farm := source_farm(tmp_path / "farm", database.source("scada"))).notes
    assert "3 row(s) whose ts is null, a placeholder or in the future" in note
    database.add("scada", rows[300:])
    assert not pull(farm).notes
    assert_same(farm, rows)


def test_columns_that_come_and_go_are_reported_and_lose_no_value(database, tmp_path):
    rows = readings("2024-01-01", 7).assign(nacelle_temp_c=25.0)
    database.add("scada", rows[:1440].drop(columns="nacelle_temp_c"))
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    database.run(f"alter table scada drop column {OIL}", "alter table scada add column nacelle_temp_c float")
    database.add("scada", rows[1440:].drop(columns=OIL))
    new, gone = pull(farm).notes
    assert "New column" in new and "nacelle_temp_c" in new and "Column gone" in gone and OIL in gone
    assert not pull(farm).files_changed
    is_early = rows.index < 1440
    assert_same(
        farm, rows.assign(**{OIL: rows[OIL].where(is_early)}, nacelle_temp_c=rows.nacelle_temp_c.mask(is_early))
    )


def test_decimals_and_nulls_give_the_rows_of_a_csv_file(database, tmp_path):
    lines = [
        "7,2024-01-01 00:00:00,61.234,0.1,1500,",
        "7,2024-01-01 00:10:00,,-3.3,,",
        "7,2024-01-01 00:20:00,1.234,,-2,",
    ]
    kinds = {"turbine_id": "numeric(4)", "ts": database.time, OIL: "decimal(12, 3)", "ambient_temp_c": "float4"}
    kinds |= {"generator_speed_rpm": "int", "nacelle_temp_c": "decimal(5, 1)"}
    values = (", ".join(f"'{cell}'" if cell else "null" for cell in line.split(",")) for line in lines)
    database.run(
        f"create table scada ({', '.join(map(' '.join, kinds.items()))})",
        f"insert into scada values ({'), ('.join(values)})",
    )
    pull(farm := source_farm(tmp_path / "farm", database.source("scada")))
    exported = source_farm(tmp_path / "exported")
    (exported.incoming / "scada" / "export.csv").write_text("\n".join([",".join(kinds), *lines]))
    assert_frame_equal(ingested(farm), ingested(exported), check_exact=True)


def test_local_times_keep_both_passes_of_the_repeated_hour_apart(database, tmp_path):
    rows = readings("2024-10-24", 5).drop(index=[865, 866])  # a gap in that night
    local = rows["ts"].dt.tz_localize("UTC").dt.tz_convert("Europe/Paris").dt.tz_localize(None)
    database.add("scada", rows.assign(ts=local))
    pull(farm := source_farm(tmp_path / "farm", database.source("scada"), timezone="Europe/Paris"))
    assert_same(farm, rows)


def test_times_with_a_zone_are_the_same_moments_whatever_the_zones_of_server_and_farm(database, tmp_path):
    rows = readings("2024-10-26", 7)
    moments, url = rows["ts"].dt.tz_localize("UTC"), database.url
    if database.dialect == "sqlite":
        database.add("scada", rows.assign(ts=moments.dt.tz_convert("Europe/Paris").map(pd.Timestamp.isoformat)))
    elif database.dialect == "postgresql":
        database.add("scada", rows.assign(ts=moments))
        url += "?options=-c%20timezone%3DEurope/Paris"
    else:
        database.run("set global time_zone = '+00:00'")
        database.add("scada", rows.assign(ts=moments))
        database.run("set global time_zone = '+05:30'")
    pull(farm := source_farm(tmp_path / "farm", database.source("scada", url=url), timezone="America/Chicago"))
    assert_same(farm, rows)
    assert not pull(farm).files_changed


def test_a_query_in_long_layout_with_colons_percent_signs_and_a_semicolon(database, tmp_path):
    rows = readings("2024-01-01", 1)
    long = rows.melt(["ts", "turbine_id"], var_name="tag").assign(quality="ok :good 10:30")
    database.add("tags", pd.concat([long, long.assign(value=0, quality="bad")]))
    value = "value::numeric as value" if database.dialect == "postgresql" else "value"
    query = f"select ts, turbine_id, tag, {value} from tags where quality like '% :good 10:30' -- only those\n; -- end"
    pull(farm := source_farm(tmp_path / "farm", {"kind": "scada", "url": database.url, "query": query, "cursor": "TS"}))
    assert_same(farm, rows)


def test_another_table_does_not_overwrite_what_was_pulled(sqlite, tmp_path):
    sqlite.add("old", old := readings("2024-01-01", 1, ["T01"]))
    sqlite.add("new", new := readings("2024-01-01", 1, ["T02"]))
    pull(source_farm(tmp_path / "farm", sqlite.source("old")))
    (note,) = pull(farm := source_farm(tmp_path / "farm", sqlite.source("new"))).notes
    assert "is still used until you remove the folder" in note
    assert_same(farm, pd.concat([old, new]))


def test_a_query_cannot_write(database_server, tmp_path):
    database_server.run("create sequence if not exists tickets")
    ticket = "nextval('tickets')" if database_server.dialect == "postgresql" else "nextval(tickets)"
    source = {"kind": "scada", "url": database_server.url, "query": f"select {ticket} as ts", "retries": 0}
    with pytest.raises(SourceError, match=r"(?i)read.only transaction"):
        pull(source_farm(tmp_path / "farm", source))


def test_a_wrong_setting_is_named(database, tmp_path):
    database.add("scada", readings("2024-01-01", 0.1))
    for wrong, cause in [
        ({"table": "absent"}, "absent"),
        ({"cursor": "when"}, "the cursor when is not among its columns: ts, turbine_id"),
        ({"cursor": "turbine_id"}, "holds text such as 'T02', which does not sort by time"),
    ]:
        with pytest.raises(SourceError, match=f"The source scada .* cannot be read: .*{cause}"):
            pull(source_farm(tmp_path / "farm", database.source("scada") | wrong))


def test_a_server_that_refuses_is_down_or_is_slow_is_named_without_the_password(
    database_server, tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("PASSWORD", "s3cr@t/pass word")
    caplog.set_level("INFO")
    url = database_server.engine.url
    refused = f"{database_server.dialect}://wind:${{PASSWORD}}@{LOOPBACK}:{url.port}/{url.database}"
    slow = "select pg_sleep(9)::text as a" if database_server.dialect == "postgresql" else "select sleep(9) as a"
    for source, cause in [
        ({"url": refused}, "password"),
        ({"url": refused.replace(str(url.port), str(free_port()))}, "Connection refused"),
        ({"url": database_server.url, "query": slow, "retries": 0}, "timeout_seconds"),
    ]:
        farm = source_farm(tmp_path / "farm", {"kind": "scada", "query": "select 1", "timeout_seconds": 2} | source)
        with pytest.raises(SourceError, match=cause) as error:
            pull(farm)
        told = f"{error.value} {caplog.text} {pulling.problems(farm)}"
        assert "s3cr" not in told and url.password not in told and error.value.__context__ is None
    assert caplog.text.count("Trying again") == 4


KILLED = """
import os, pathlib, signal, sys
from tests.sources.farms import Farm, pull
rename, left = pathlib.Path.replace, iter(range(int(sys.argv[2])))
def die_or_rename(source, target):
    if next(left, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)
    return rename(source, target)
pathlib.Path.replace = die_or_rename
pull(Farm.open(sys.argv[1]))
"""


@pytest.mark.long
def test_a_kill_loses_no_row_and_doubles_none(database, tmp_path):
    rows, farm = readings("2024-01-30", 35), source_farm(tmp_path / "farm", database.source("scada"))
    for part, renames in ((rows[:1000], 1), (rows[1000:], 1), (rows[:0], 0)):
        database.add("scada", part)
        killed = subprocess.run([sys.executable, "-c", KILLED, farm.root, str(renames)], env=os.environ)
        assert killed.returncode == -signal.SIGKILL
    pull(farm)
    assert names(farm) == ["2024-01.parquet", "2024-02.parquet", "2024-03.parquet"]
    assert pulling.holdings(farm, read_sources(farm.config)[0]).rows == len(rows)
    assert_same(farm, rows)
