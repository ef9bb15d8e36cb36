"""The runs of a command or of `refresh` on a cluster. Each only waits for the workers, so a thread is enough."""

from multiprocessing.pool import ThreadPool
from typing import Any

import dagster as dg

from wind_assets.orchestration.cluster.location import reconstructable_job
from wind_assets.orchestration.cluster.services import check_services
from wind_assets.orchestration.partitions import range_tags
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.cluster import ClusterSettings
from wind_assets.pipeline.plan import Work, share_out


def run_on_workers(
    scope: Scope,
    settings: ClusterSettings,
    instance: dg.DagsterInstance,
    work: Work,
    keys: list[dg.AssetKey] | None,
    config: dict[str, Any],
    parent: dg.DagsterRun | None = None,
) -> list[dg.JobExecutionResult]:
    """The results of the runs among which the work's turbines were shared."""
    job = reconstructable_job(scope.home, scope.name(work.job), parent)
    job.get_definition()  # once, rather than in every thread
    # We configure no such handlers. Dagster would look with `dictConfig`, which deadlocks with a thread that logs.
    instance.get_yaml_python_handlers = list  # type: ignore[method-assign]

    def run(share: Work) -> dg.JobExecutionResult:
        return dg.execute_job(job, instance, config, range_tags(share) | scope.tags, asset_selection=keys)

    shares = share_out(work, settings.parallel_runs)
    try:
        with ThreadPool(len(shares)) as threads:  # unlike concurrent.futures, it does not hold up Ctrl-C
            return threads.map(run, shares, chunksize=1)
    except Exception:
        check_services(scope.home, settings)  # the likely cause, in better words
        raise
