import shutil

import dagster as dg
import pytest

from tests.farms import add_settings, copy_farm, update_lake
from wind_assets.orchestration.build import build_defs


@pytest.fixture
def farm(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[live]\nsettle_seconds = 0\n")
    return farm


class Daemon:
    """Ticks the sensor and the schedules by hand, and launches nothing."""

    def __init__(self, farm):
        self.defs, self.cursor = build_defs(farm), None
        self.instance = dg.DagsterInstance.from_config(str(farm.scratch / "dagster"))

    def sense(self):
        context = dg.build_sensor_context(instance=self.instance, cursor=self.cursor)
        result = self.defs.resolve_sensor_def("keep_up_to_date")(context)
        self.cursor = context.cursor
        return result

    def schedule(self, name):
        return self.defs.resolve_schedule_def(name)(dg.build_schedule_context(instance=self.instance))


def span(request):
    return [request.tags[f"dagster/asset_partition_range_{end}"] for end in ("start", "end")]


def test_the_sensor_notices_new_changed_and_removed_files(farm):
    daemon, path = Daemon(farm), farm.incoming / "scada" / "extra.csv"
    assert daemon.sense().skip_message == "Everything is up to date."
    lines = (farm.incoming / "scada" / "T03.csv").read_text().splitlines(keepends=True)
    for change in (
        lambda: path.write_text("".join(lines[:5])),
        lambda: path.write_text("".join(lines[:9])),
        path.unlink,
    ):
        change()
        assert daemon.sense().job_name == "ingest"
        update_lake(farm)


def test_the_sensor_asks_for_just_the_stale_partitions_and_does_not_repeat_a_failure(farm):
    daemon = Daemon(farm)
    (farm.lake / "fleet_nbm_indicators" / "T02" / "2024-03.parquet").unlink()
    request = daemon.sense()
    assert (request.job_name, request.asset_selection) == ("score", [dg.AssetKey("fleet_nbm_indicators")])
    assert span(request) == ["2024-03|T02", "2024-04|T02"]
    assert "left work undone" in daemon.sense().skip_message


def test_the_schedules_ask_for_what_is_missing_and_what_is_due(farm):
    daemon = Daemon(farm)
    assert isinstance(daemon.schedule("nightly_backfill"), dg.SkipReason)
    (farm.lake / "fleet_nbm_indicators" / "T01" / "2024-04.parquet").unlink()
    assert span(daemon.schedule("nightly_backfill")) == ["2024-04|T01", "2024-04|T01"]
    assert isinstance(daemon.schedule("retraining"), dg.SkipReason)
    shutil.rmtree(farm.models / "fleet_nbm" / "T03")
    assert dg.AssetKey("fleet_nbm_model") in daemon.schedule("retraining").asset_selection


def test_on_a_cluster_the_stale_turbines_are_shared_among_runs(farm):
    pytest.importorskip("dagster_celery")
    add_settings(farm, "[cluster]\nredis_url = ''\npostgres_url = ''\nparallel_runs = 2\n")
    for path in farm.lake.glob("fleet_nbm_indicators/*/2024-04.parquet"):
        path.unlink()
    daemon = Daemon(farm)
    sensed, scheduled = daemon.sense(), daemon.schedule("nightly_backfill")
    shares = [["2024-04|T01", "2024-04|T01"], ["2024-04|T02", "2024-04|T03"]]
    assert list(map(span, sensed)) == list(map(span, scheduled)) == shares
    assert len({request.run_key for request in scheduled}) == 2
