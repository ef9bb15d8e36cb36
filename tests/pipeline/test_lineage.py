"""Dagster's lineage is drawn from each step's `reads`. Here they are set against what the steps open."""

import re
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from tests.farms import copy_farm, unbuilt_copy
from wind_assets.announce.reviews import record_review
from wind_assets.detectors.registry import METHODS
from wind_assets.farm._portfolio import Portfolio
from wind_assets.ingest import staging
from wind_assets.pipeline import plan
from wind_assets.pipeline.portfolio import PAGE_MARTS, update_page
from wind_assets.pipeline.publishing.outputs import Notices, Report, Warehouse
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.query import connect
from wind_assets.warehouse.sources import WRITTEN_BY

METHOD = "fleet_nbm"
OTHER_METHODS = {f"{method}_{table}" for method in METHODS if method != METHOD for table in ("model", "indicators")}


def spy(monkeypatch, owner, name, note):
    original = getattr(owner, name)

    def noting(*arguments, **options):
        note(*arguments)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, noting)


@contextmanager
def opened_assets():
    """Rows and footers count alike: both can change the result."""
    tables = set()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("read_file", "_stamp_at"):
            spy(patch, Lake, name, lambda lake, path, *_: tables.add(Path(path).relative_to(lake.root).parts[0]))
        for name in ("read", "contents", "parts"):  # these may find no file
            spy(patch, Lake, name, lambda lake, table, *_: tables.add(table))
        spy(patch, staging, "ScadaIndex", lambda *_: tables.add("incoming_files"))
        spy(patch, Workspace, "methods_with_results", lambda *_: tables.add(f"{METHOD}_indicators"))
        yield tables
    for table in tables & WRITTEN_BY.keys():
        tables.remove(table)
        tables.add(WRITTEN_BY[table])


def test_each_step_on_the_lake_opens_just_what_it_declares(lake_farm, tmp_path):
    farm = unbuilt_copy(lake_farm, tmp_path / "farm")
    makers = [
        *(type(step) for step in plan.ingest_steps(Workspace(farm))),
        *plan.SCADA_STEPS,
        *(lambda workspace, at=at: plan.monthly_steps(workspace, [METHOD])[at] for at in (-2, -1)),
        *(step for step in plan.PUBLISHING if step not in (Warehouse, Report, Notices)),
    ]
    wrong = {}
    for make in makers:
        step = make(Workspace(farm))
        name = getattr(step, "table", None) or step.name
        if name != "incoming_files":
            assert step.workspace.months  # which partitions there are is no table's input
        if name == "warning_reviews":  # without a review, it need not look at the warnings
            record_review(farm, step.lake.read_all("warnings")["warning_id"][0], "acknowledged")
        with opened_assets() as opened:
            step.update()
        if (declared := set(step.reads) - OTHER_METHODS) != opened - {name}:
            wrong[name] = {"undeclared": opened - declared - {name}, "unread": declared - opened}
    assert not wrong


def tables_of(farm):
    with connect(farm) as warehouse:
        return {name for (name,) in warehouse.execute("select table_name from duckdb_tables()").fetchall()}


def queried_marts(farm, monkeypatch, work):
    marts, queries = tables_of(farm), []
    for name in ("execute", "sql"):
        spy(monkeypatch, duckdb.DuckDBPyConnection, name, lambda _, query, *rest: queries.append(query))
    work()
    return marts.intersection(
        re.findall(r"\b(?:from|join|describe|unpivot)\s+(?:intermediate\.)?(\w+)", " ".join(queries), re.I)
    )


@pytest.mark.parametrize("step", [Report, Notices])
def test_each_step_on_the_warehouse_queries_just_what_it_declares(step, finished_farm, tmp_path, monkeypatch):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    declared = set(filter(step.reads_mart, tables_of(farm)))
    assert queried_marts(farm, monkeypatch, step(Workspace(farm)).build) == declared


def test_so_does_a_portfolios_page(finished_farm, tmp_path, monkeypatch):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    assert queried_marts(farm, monkeypatch, lambda: update_page(Portfolio(tmp_path))) == set(PAGE_MARTS)
