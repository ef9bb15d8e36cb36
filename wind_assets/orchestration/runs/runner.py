"""Executes pending work as Dagster runs on the farm's or portfolio's own instance, so that they show in the UI too."""

import os
import sqlite3
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import dagster as dg

from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assembly import farm_definitions
from wind_assets.orchestration.instance import dagster_environment
from wind_assets.orchestration.jobs import asset_keys
from wind_assets.orchestration.partitions import range_tags, register_partitions
from wind_assets.orchestration.runs.liveness import active_runs
from wind_assets.orchestration.runs.outcomes import cause_of, note_outcomes
from wind_assets.orchestration.scope import Scope, scope_in
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.plan import Work
from wind_assets.pipeline.workspace import Workspace

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


class Runner:
    def __init__(self, farm: Farm, portfolio: Portfolio | None = None) -> None:
        warnings.filterwarnings("ignore", category=dg.BetaWarning)
        self._scope = scope_in(portfolio, portfolio.folder_of(farm)) if portfolio else Scope(farm)
        os.environ.update(dagster_environment(self._scope.home))
        self._defs = farm_definitions(self._scope, dg.in_process_executor)
        self._instance = dg.DagsterInstance.from_config(os.environ["DAGSTER_HOME"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._instance.dispose()

    def execute(self, work: Work, config: dict[str, Any] | None = None) -> list[str]:
        """Run the work to its end, and return what went wrong."""
        scope = self._scope
        active_runs(scope, self._instance)
        note_outcomes(scope, self._instance)
        register_partitions(scope, self._instance, Workspace(scope.farm))
        warehouse = scope.key("warehouse").path
        warehouse_keys = [key for key in self._defs.resolve_all_asset_keys() if key.has_prefix(warehouse)]
        results = self._run(work, asset_keys(scope, work, warehouse_keys), {**_QUIET, **(config or {})})
        note_outcomes(scope, self._instance)
        problems = [cause_of(scope, event) for result in results for event in result.get_step_failure_events()]
        if not problems and not all(result.success for result in results):
            return [f"The `{work.job}` run did not finish."]
        return list(dict.fromkeys(problems))

    def _run(self, work: Work, keys: list[dg.AssetKey] | None, config: dict[str, Any]) -> Sequence[Any]:
        scope = self._scope
        if cluster := cluster_settings(scope.home):
            from wind_assets.orchestration.cluster.runs import run_on_workers

            return run_on_workers(scope, cluster, self._instance, work, keys, config)
        run_id = str(uuid.uuid4())
        with self._event_log_held_open(run_id):
            result = self._defs.resolve_job_def(scope.name(work.job)).execute_in_process(
                instance=self._instance,
                asset_selection=keys,
                tags=range_tags(work) | scope.tags,
                run_config=config,
                run_id=run_id,
                raise_on_error=False,
            )
        return [result]

    @contextmanager
    def _event_log_held_open(self, run_id: str) -> Iterator[None]:
        """Dagster connects anew for each event, and SQLite checkpoints whenever its last connection closes."""
        self._instance.all_logs(run_id)  # creates the run's own file
        folder = Path(self._instance.root_directory, "history", "runs")
        with ExitStack() as stack:
            for path in filter(Path.is_file, (folder / "index.db", folder / f"{run_id}.db")):
                stack.enter_context(closing(sqlite3.connect(path))).execute("pragma schema_version").fetchall()
            yield
