"""Pulls the sources in parallel, without Dagster. `run` does this first."""

import threading
from contextlib import suppress
from datetime import date

from wind_assets.cli._errors import explain
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.farm.progress import progress
from wind_assets.pipeline.ingesting import pulling
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.validation import check_settings
from wind_assets.sources.settings import Source, read_sources

_AT_ONCE = 8


def pull_sources(home: Home, reread_from: date | None) -> None:
    """Pull all sources. A failure is not raised: it is recorded in its farm, and that farm's run reports it."""
    farms = home.farms.values() if isinstance(home, Portfolio) else [home]
    sources = {farm: farm_sources for farm in farms if (farm_sources := _sources_of(farm))}
    was_failing = {farm: pulling.problems(farm) for farm in sources}
    turns = threading.Semaphore(_AT_ONCE)

    def pull(farm: Farm, source: Source) -> None:
        with turns, suppress(Exception), failures.attempting(farm, source.asset, explain):
            name = f"{source.name} of {home.folder_of(farm)}" if isinstance(home, Portfolio) else source.name
            progress.info("Pulling the source %s", name)
            if count := pulling.pull(farm, source, reread_from).files_changed:
                progress.info("Pulled the source %s: %d file(s) new or changed", name, count)

    # Daemon threads, because Ctrl-C would have to wait for a thread pool.
    threads = [
        threading.Thread(target=pull, args=(farm, one), daemon=True) for farm in sources for one in sources[farm]
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for farm, farm_sources in sources.items():
        if changed := [source for source in farm_sources if source.name in was_failing[farm] | pulling.problems(farm)]:
            with suppress(WindAssetsError):  # the farm's run hits the same error, and reports it
                _show_in_dagster(home, farm, changed)


def _sources_of(farm: Farm) -> list[Source]:
    with suppress(WindAssetsError):  # the farm's run reports the error
        if farm.config.sources:
            check_settings(farm)
        return read_sources(farm.config)
    return []


def _show_in_dagster(home: Home, farm: Farm, sources: list[Source]) -> None:
    from wind_assets.orchestration.assets.sources import report_checks
    from wind_assets.orchestration.running.instance import open_instance
    from wind_assets.orchestration.scope import FarmScope, scope_in

    with open_instance(home) as instance:
        scope = scope_in(home, home.folder_of(farm)) if isinstance(home, Portfolio) else FarmScope(farm)
        report_checks(scope, instance, sources)
