from datetime import timedelta

import dagster as dg
import pytest

from tests.farms import add_settings, copy_farm
from tests.orchestration.by_hand import recorded, stored
from wind_assets.detectors.registry import METHODS, detector_class
from wind_assets.orchestration.assets.summaries import model_describer
from wind_assets.orchestration.build import JOBS, build_defs
from wind_assets.orchestration.partitions import register_partitions, turbine_months
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline import plan
from wind_assets.storage.models import Model, save_model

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
    not_from_files = {dg.AssetKey("farm_settings"), dg.AssetKey("outcomes")}
    not_from_files |= {dg.AssetKey(["warehouse", name]) for name in ("stg_farm_settings", "int_settings")}
    assert dg.AssetSelection.assets("incoming_files").downstream().resolve(graph) == everything - not_from_files
    behind_report = dg.AssetSelection.assets("report").upstream().resolve(graph)
    assert {dg.AssetKey(["warehouse", name]) for name in RELATIONS} <= everything
    assert dg.AssetKey(["warehouse", "fleet_health"]) in behind_report
    assert {dg.AssetKey(f"{method}_model") for method in METHODS} <= behind_report


def test_scada_models_and_scores_are_partitioned_by_turbine_and_month(graph):
    partitioned = {node.key.path[0] for node in graph.asset_nodes if node.partitions_def == turbine_months(None)}
    of_methods = {f"{method}_{table}" for method in METHODS for table in ("model", "indicators")}
    assert partitioned == {
        "scada_raw",
        "scada_clean",
        "reference_sets",
        "sensor_health",
        *of_methods,
    }


def test_training_is_pooled_and_routed_to_the_gpu_queue(graph):
    op = graph.get(dg.AssetKey("mtgcae_model")).assets_def.op
    assert (op.pool, op.tags["dagster-celery/queue"]) == ("wind_assets_training", "gpu")
    pools = [graph.get(dg.AssetKey(f"cpps_{table}")).assets_def.op.pool for table in ("model", "indicators")]
    assert pools[0 if detector_class("cpps").fits_on_device else 1] and None in pools
    assert graph.get(dg.AssetKey("scada_clean")).assets_def.op.pool is None


def test_a_changed_setting_changes_just_its_assets_code_version(graph, finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[method.deep_ae]\nseed = 5\n")
    nodes = build_defs(farm).resolve_asset_graph().asset_nodes
    changed = {node.key.path[0] for node in nodes if node.code_version != graph.get(node.key).code_version}
    assert changed == {"deep_ae_model", "deep_ae_indicators", "indicators", "report", "studies"}


@pytest.mark.parametrize("key", ["warnings", "warehouse/fleet_health"])
def test_a_run_records_row_counts_and_schemas(instance, key):
    metadata = instance.get_latest_materialization_event(
        dg.AssetKey.from_user_string(key)
    ).asset_materialization.metadata
    assert metadata["dagster/row_count"].value > 0
    assert "turbine_id" in [column.name for column in metadata["dagster/column_schema"].schema.columns]


def test_a_partitioned_assets_definition_has_the_schema_too(graph):
    columns = graph.get(dg.AssetKey("scada_clean")).metadata["dagster/column_schema"].columns
    assert "operating_state" in [column.name for column in columns]
    assert all(column.description for column in columns)


def test_every_column_has_a_description(instance, graph):
    undescribed, tables = [], 0
    for key in graph.get_all_asset_keys():
        event = instance.get_latest_materialization_event(key)
        if schema := event and event.asset_materialization.metadata.get("dagster/column_schema"):
            tables += 1
            undescribed += [f"{key.path}.{column.name}" for column in schema.schema.columns if not column.description]
    assert tables > 30 and not undescribed


def test_the_lineage_and_the_order_of_refresh_are_what_the_steps_declare(graph, finished_farm):
    refresh = build_defs(finished_farm).resolve_job_def("refresh").graph.dependencies
    waits_for = {
        node.alias: {dep.node for dep in inputs["after"].dependencies}
        for node, inputs in refresh.items()
        if node.alias and "after" in inputs and hasattr(inputs["after"], "dependencies")
    }
    for name, step in plan.steps(finished_farm).items():
        assert waits_for.get(name, set()) == set(step.reads), name
        if "warehouse" not in (name, *step.reads):
            assert graph.get(dg.AssetKey(name)).parent_keys == set(map(dg.AssetKey, step.reads)), name


def test_the_lineage_has_few_groups_and_sets_apart_the_methods_that_are_off(graph):
    groups = {node.key.to_user_string(): node.group_name for node in graph.asset_nodes}
    assert len(set(groups.values())) == 7
    assert [groups[name] for name in ("fleet_nbm_model", "cpps_model", "warnings")] == [
        "2_methods",
        "methods_off",
        "3_warnings",
    ]


def test_the_released_selections_are_those_of_the_jobs(graph, finished_farm):
    definitions = build_defs(finished_farm)
    for name, job in JOBS.items():
        assert job.selection.resolve(graph) == definitions.resolve_job_def(name).asset_layer.executable_asset_keys


def test_each_method_job_check_and_schedule_has_a_description_of_its_own(graph, finished_farm):
    definitions = build_defs(finished_farm)
    jobs = [job for job in definitions.resolve_all_job_defs() if job.name[0] != "_"]
    checks = [graph.get_check_spec(key) for key in graph.asset_check_keys]
    texts = [
        one.description for one in [*graph.asset_nodes, *jobs, *checks, *definitions.schedules, *definitions.sensors]
    ]
    assert all(texts) and len(set(texts)) == len(texts)


def test_no_job_demands_config_except_the_reviews(finished_farm):
    definitions = build_defs(finished_farm)
    for job in definitions.resolve_all_job_defs():
        if job.name not in ("acknowledge", "dismiss"):
            assert dg.validate_run_config(job, {}) is not None


def test_a_models_partition_says_how_it_was_fitted(instance):
    wanted = dg.AssetRecordsFilter(dg.AssetKey("fleet_nbm_model"), asset_partitions=["2024-03|T02"])
    metadata = instance.fetch_materializations(wanted, limit=1).records[0].asset_materialization.metadata
    assert (metadata["status"].value, metadata["device"].value) == ("fitted", "cpu")
    assert 1000 < metadata["reference_rows"].value <= 60 * 144
    assert metadata["loss"].value > 0


def test_a_networks_partition_has_its_best_validation_loss(lake_farm, tmp_path):
    curves = {"training": [3, 2, 1], "validation": [4, 2.5, 3], "best_epoch": 1}
    save_model(Model({"loss_curves": curves}), tmp_path / "model.zip")
    assert model_describer(lake_farm)({"path": str(tmp_path / "model.zip")})["loss"] == 2.5


def test_the_feed_counts_as_stalled_when_a_turbine_would_count_as_silent(graph):
    for name in ("scada_raw", "warnings"):
        assert graph.get(dg.AssetKey(name)).freshness_policy.fail_window.to_timedelta() == timedelta(hours=48)


def test_a_run_evaluates_every_check_and_materializes_every_partition(instance, graph, finished_farm):
    checked = {key.asset_key.path[0] for key in graph.asset_check_keys}
    assert checked == {"incoming_files", "scada_clean", "evaluation", "warehouse"}
    assert all(instance.get_latest_asset_check_evaluation_record(key).evaluation for key in graph.asset_check_keys)
    for table in (
        "scada_raw",
        "scada_clean",
        "sensor_health",
        "reference_sets",
        "fleet_nbm_model",
        "fleet_nbm_indicators",
    ):
        assert recorded(instance, table) == stored(finished_farm, table) != {}


def test_partitions_stay_sorted_when_earlier_data_arrives_late(lake_farm):
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("wind_assets_month", ["2024-01", "2024-03", "2024-04"])
        instance.add_dynamic_partitions("wind_assets_turbine", ["T01", "T02", "T03", "T04"])
        register_partitions(FarmScope(lake_farm), instance, lake_farm)
        assert instance.get_dynamic_partitions("wind_assets_month") == ["2024-01", "2024-02", "2024-03", "2024-04"]
        assert instance.get_dynamic_partitions("wind_assets_turbine") == ["T01", "T02", "T03"]
