import dagster as dg
import pytest

from tests.farms import add_settings, copy_farm
from wind_assets.detectors.registry import METHODS
from wind_assets.orchestration.build import build_defs
from wind_assets.orchestration.partitions import TURBINE_MONTHS, register_partitions
from wind_assets.pipeline.workspace import Workspace

RELATIONS = [
    "scada_raw", "scada_clean", "alarms", "work_orders", "reference_sets", "models", "indicators", "warnings",
    "fleet_health", "data_quality", "evaluation",
]  # fmt: skip


@pytest.fixture(scope="module")
def graph(finished_farm):
    return build_defs(finished_farm).resolve_asset_graph()


@pytest.fixture(scope="module")
def instance(finished_farm, tmp_path_factory):
    farm = copy_farm(finished_farm, tmp_path_factory.mktemp("history") / "farm")
    with dg.DagsterInstance.from_config(str(farm.scratch / "dagster")) as instance:
        yield instance


def test_lineage_runs_unbroken_from_the_files_to_the_report(graph):
    everything = dg.AssetSelection.all().resolve(graph)
    assert graph.get_all_asset_keys() == everything
    assert dg.AssetSelection.assets("incoming_files").downstream().resolve(graph) == everything
    behind_report = dg.AssetSelection.assets("report").upstream().resolve(graph)
    assert {dg.AssetKey(["warehouse", name]) for name in RELATIONS} <= behind_report
    assert {dg.AssetKey(f"{method}_model") for method in METHODS} <= behind_report


def test_scada_models_and_scores_are_partitioned_by_turbine_and_month(graph):
    partitioned = {node.key.path[0] for node in graph.asset_nodes if node.partitions_def == TURBINE_MONTHS}
    of_methods = {f"{method}_{table}" for method in METHODS for table in ("model", "indicators")}
    assert partitioned == {"scada_raw", "scada_clean", "reference_sets", *of_methods}


def test_training_is_pooled_and_routed_to_the_gpu_queue(graph):
    op = graph.get(dg.AssetKey("mtgcae_model")).assets_def.op
    assert (op.pool, op.tags["dagster-celery/queue"]) == ("training", "gpu")
    assert graph.get(dg.AssetKey("scada_clean")).assets_def.op.pool is None


def test_a_changed_setting_changes_just_its_assets_code_version(graph, finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[method.deep_ae]\nseed = 5\n")
    nodes = build_defs(farm).resolve_asset_graph().asset_nodes
    changed = {node.key.path[0] for node in nodes if node.code_version != graph.get(node.key).code_version}
    assert changed == {"deep_ae_model", "deep_ae_indicators", "indicators"}


@pytest.mark.parametrize("key", ["scada_clean", "fleet_nbm_model", "warnings", "warehouse/fleet_health"])
def test_a_run_records_row_counts_and_schemas(instance, key):
    metadata = instance.get_latest_materialization_event(
        dg.AssetKey.from_user_string(key)
    ).asset_materialization.metadata
    assert metadata["dagster/row_count"].value > 0
    assert "turbine_id" in [column.name for column in metadata["dagster/column_schema"].schema.columns]


def test_a_run_evaluates_every_check_and_materializes_every_partition(instance, graph):
    checked = {key.asset_key.path[0] for key in graph.asset_check_keys}
    assert checked == {"incoming_files", "scada_clean", "warehouse"}
    assert all(instance.get_latest_asset_check_evaluation_record(key).evaluation for key in graph.asset_check_keys)
    assert len(instance.get_materialized_partitions(dg.AssetKey("fleet_nbm_indicators"))) == 3 * 4


def test_partitions_stay_sorted_when_earlier_data_arrives_late(lake_farm):
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("month", ["2024-01", "2024-03", "2024-04"])
        instance.add_dynamic_partitions("turbine", ["T01", "T02", "T03", "T04"])
        register_partitions(instance, Workspace(lake_farm))
        assert instance.get_dynamic_partitions("month") == ["2024-01", "2024-02", "2024-03", "2024-04"]
        assert instance.get_dynamic_partitions("turbine") == ["T01", "T02", "T03"]
