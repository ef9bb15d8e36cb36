"""The workbench as an ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Depends, FastAPI

from wind_assets import __version__
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.portfolio import Portfolio, open_home
from wind_assets.workbench import _pages
from wind_assets.workbench._access.guards import add_guards
from wind_assets.workbench._access.settings import is_loopback, workbench_settings
from wind_assets.workbench._access.sign_in import add_sign_in
from wind_assets.workbench._access.users import Users, current_user
from wind_assets.workbench._cases import api, form, lists, work_request
from wind_assets.workbench._cases.sender import Sender
from wind_assets.workbench._explore import routes as explore
from wind_assets.workbench._farms import IDLE_SECONDS, Farms
from wind_assets.workbench._messages import explain_errors

_LARGEST_BODY = 64 * 1024
"""In bytes. The longest note fits, in any script and encoded as a form."""


def create_app(folder: str | Path, host: str = "127.0.0.1") -> FastAPI:
    """The workbench as an ASGI application.

    Args:
        folder: A farm or a portfolio.
        host: The address on which the server will listen.

    Raises:
        ConfigError: The folder or its settings are invalid, or other machines could reach `host` and sign-in is not set
            up.
    """
    home = open_home(folder)
    settings = workbench_settings(home)
    if not is_loopback(host) and not settings.sign_in:
        raise ConfigError(
            f"Other machines could reach {host or 'that address'}, so the workbench needs sign-in there. "
            f"Add [workbench.sign_in] to {home.config_path}, or leave out --host."
        )
    app = FastAPI(
        title="wind-assets",
        version=__version__,
        description=api.DESCRIPTION,
        # FastAPI's own documentation pages load scripts from the internet, and its routes skip the sign-in.
        openapi_url=None,
        max_body_size=_LARGEST_BODY,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        lifespan=_closing_idle_farms,
    )
    app.state.farms, app.state.users, app.state.url = Farms(home), Users(settings), settings.url
    app.state.sender = Sender()
    if settings.sign_in and settings.url:
        add_sign_in(app, settings.url, settings.sign_in)
    add_guards(app, settings.url, host)
    explain_errors(app)
    _add_routes(app, isinstance(home, Portfolio))
    return app


def _add_routes(app: FastAPI, is_portfolio: bool) -> None:
    """Add all routes. The report's routes match any path, so they must come last."""
    farm, pages = "/{folder}/reports" if is_portfolio else "", APIRouter()

    @pages.get("/openapi.json")
    def openapi() -> dict[str, Any]:
        return app.openapi()

    for routes in (explore.routes, form.routes, lists.farm_routes, work_request.routes, _pages.farm_routes):
        pages.include_router(routes, prefix=farm)
    if is_portfolio:
        pages.include_router(lists.portfolio_routes)
        pages.include_router(_pages.portfolio_routes)
    for prefix in ("", "/reports", farm) if is_portfolio else ("",):
        app.include_router(_pages.asset_routes, prefix=prefix, include_in_schema=False)
    app.include_router(api.routes, dependencies=[Depends(current_user)])
    app.include_router(pages, dependencies=[Depends(current_user)], include_in_schema=False)


@asynccontextmanager
async def _closing_idle_farms(app: FastAPI) -> AsyncIterator[None]:
    async def close_idle() -> None:
        while True:
            await asyncio.sleep(IDLE_SECONDS / 4)
            await asyncio.to_thread(app.state.farms.close_idle)

    task = asyncio.create_task(close_idle())
    yield
    task.cancel()
    app.state.farms.close_idle(0)
