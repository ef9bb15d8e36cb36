"""A portfolio's settings, its page, and its tables in PostgreSQL."""

import tomllib
from contextlib import suppress
from typing import Any

from pydantic import Field

from wind_assets import __version__
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.farm.settings import Settings
from wind_assets.pipeline.publishing.destinations import PostgresTables, has_tables, publish_tables, source_of
from wind_assets.pipeline.state.failures import failed_steps
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.build import warehouse_state
from wind_assets.warehouse.postgres.publish import Outcome, Source
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.warehouse.postgres.state import Owner

PAGE_MARTS = (
    "farm_facts",
    "warnings",
    "indicators",
    "evaluation_warnings",
    "turbine_status",
    "fleet_health",
    "incoming_files",
    "evaluation",
    "warning_outlooks",
    "watch_list",
)
_NOTE = "portfolio_report"


class PortfolioSettings(Settings):
    """`portfolio.toml`, which need not exist."""

    name: str | None = None
    """The portfolio's name. If it is not set, it is the folder's name."""
    cluster: dict[str, Any] | None = Field(default=None, repr=False)
    """The table `[cluster]`, with the same keys as in `farm.toml`. It applies to all farms."""
    publish: PublishSettings | None = None
    """New in 0.3. The table `[publish]`, with the same keys as in `farm.toml`. It publishes the tables of all farms
    together."""
    workbench: dict[str, Any] = Field(default_factory=dict, repr=False)
    """The table `[workbench]`, with the same keys as in `farm.toml`. It applies to all farms."""


def portfolio_settings(portfolio: Portfolio) -> PortfolioSettings:
    path = portfolio.config_path
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    except (OSError, ValueError) as error:
        raise ConfigError(f"{path}: {error}") from None
    return PortfolioSettings.from_table(table, str(path))


def farms_with_a_cluster(portfolio: Portfolio) -> list[str]:
    found = []
    for folder, farm in portfolio.farms.items():
        with suppress(ConfigError):
            found += [folder] if farm.config.cluster else []
    return found


def page_inputs(portfolio: Portfolio) -> str:
    farms = {name: (warehouse_state(farm), failed_steps(farm)) for name, farm in portfolio.farms.items()}
    return fingerprint(__version__, portfolio_settings(portfolio).name, portfolio.root.name, farms)


def update_page(portfolio: Portfolio) -> None:
    inputs = page_inputs(portfolio)
    if read_note(portfolio, _NOTE) != [inputs, listing(portfolio.root, portfolio.reports)]:
        from wind_assets.report.portfolio import write_portfolio

        failures = {name: list(failed_steps(farm).values()) for name, farm in portfolio.farms.items()}
        write_portfolio(portfolio, portfolio_settings(portfolio).name or portfolio.root.name, failures)
        write_note(portfolio, _NOTE, [inputs, listing(portfolio.root, portfolio.reports)])


def tables_inputs(portfolio: Portfolio) -> str | None:
    """A fingerprint of what would be published to PostgreSQL, or None if portfolio.toml has no `[publish]`."""
    settings = portfolio_settings(portfolio).publish
    farms = {name: warehouse_state(farm) for name, farm in portfolio.farms.items()}
    return fingerprint(__version__, settings.model_dump(), farms) if settings else None


def update_tables(portfolio: Portfolio) -> Outcome:
    """Publish all farms' tables in one transaction, unless the server has them already."""
    settings = portfolio_settings(portfolio)
    if settings.publish is None:
        return Outcome()
    owner = Owner(settings.name or "the portfolio", str(portfolio.root))
    with lock(portfolio, PostgresTables.name):
        if has_tables(portfolio, settings.publish, owner, inputs := tables_inputs(portfolio) or ""):
            return Outcome()
        sources = {name: _source(farm) for name, farm in portfolio.farms.items()}
        return publish_tables(portfolio, settings.publish, owner, sources, inputs)


def _source(farm: Farm) -> Source:
    """What to publish for one farm. If its farm.toml is broken, its last warehouse is still published."""
    try:
        return source_of(farm)
    except ConfigError:
        return Source(farm, {}, is_complete=False)
