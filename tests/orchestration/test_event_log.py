import sqlite3
from contextlib import closing, nullcontext
from unittest import mock

import dagster as dg
import sqlalchemy

from wind_assets.orchestration.runs import event_log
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


def test_a_range_of_partitions_is_recorded_in_batches_as_it_is_one_by_one(tmp_path, monkeypatch):
    keys = list("abcdefg")

    @dg.asset(partitions_def=dg.StaticPartitionsDefinition(keys), backfill_policy=dg.BackfillPolicy.single_run())
    def table(context) -> None:
        for place, key in enumerate(keys):
            context.add_asset_metadata({"rows": place}, partition_key=key)

    def recorded(folder, around):
        folder.mkdir()
        tags = {"dagster/asset_partition_range_start": "a", "dagster/asset_partition_range_end": "g"}
        with dg.DagsterInstance.local_temp(str(folder), {"telemetry": {"enabled": False}}) as instance:
            storage = instance.event_log_storage
            with around(instance), mock.patch.object(storage, "store_event", wraps=storage.store_event) as singly:
                run = dg.materialize([table], instance=instance, tags=tags).run_id
            records = instance.fetch_materializations(table.key, limit=99).records
            return singly.call_count, (
                [(event.dagster_event_type, event.message[:12]) for event in instance.all_logs(run)],
                [(own.storage_id, own.partition_key, own.asset_materialization.metadata) for own in records],
                instance.get_asset_records([table.key])[0].asset_entry.last_materialization_storage_id,
                [sorted(storage.get_event_tags_for_asset(table.key, None, own.storage_id)[0]) for own in records],
            )

    monkeypatch.setattr(event_log, "_EVENTS_PER_BATCH", 4)
    calls, expected = recorded(tmp_path / "plain", nullcontext)
    assert recorded(tmp_path / "quick", quick_event_log) == (calls - len(keys), expected)
