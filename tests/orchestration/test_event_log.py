import sqlite3
from contextlib import closing

import dagster as dg
import sqlalchemy

from wind_assets.orchestration.runs.event_log import quick_event_log


def test_a_half_read_result_does_not_hide_what_another_process_writes_or_block_a_write(tmp_path):
    with dg.DagsterInstance.local_temp(str(tmp_path), {"telemetry": {"enabled": False}}) as instance:
        storage = instance.event_log_storage
        with quick_event_log(instance):
            instance.add_dynamic_partitions("months", ["a", "b", "c"])
            with storage.index_connection() as connection:
                half_read = connection.execute(sqlalchemy.text("select * from dynamic_partitions"))
                assert half_read.fetchone()
            with closing(sqlite3.connect(storage.path_for_shard("index"))) as other, other:
                other.execute("delete from dynamic_partitions where partition = 'b'")
            instance.add_dynamic_partitions("months", ["d"])
            assert instance.get_dynamic_partitions("months") == ["a", "c", "d"]


def test_a_run_s_file_is_made_as_dagster_would_make_it(tmp_path, monkeypatch):
    with dg.DagsterInstance.local_temp(str(tmp_path), {"telemetry": {"enabled": False}}) as instance:
        storage, dumps = instance.event_log_storage, []
        with storage.run_connection("plain"):
            monkeypatch.setattr(storage, "_initdb", None)
        with quick_event_log(instance), storage.run_connection("quick"):
            pass
        for run in ("plain", "quick"):
            with closing(sqlite3.connect(storage.path_for_shard(run))) as file:
                dumps.append(sorted(file.iterdump()))
    assert dumps[0] == dumps[1]
