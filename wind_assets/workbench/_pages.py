"""The report's pages, made on request by the code that writes the static report."""

import mimetypes
from dataclasses import replace
from functools import cache
from pathlib import Path

import duckdb
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from wind_assets.farm.errors import WindAssetsError
from wind_assets.pipeline.state.address import pages_path
from wind_assets.pipeline.state.failures import failed_steps
from wind_assets.report.page_parts import assets, glossary_page
from wind_assets.report.portfolio import farm_summary, portfolio_page
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.workbench._cases.form import form_values
from wind_assets.workbench._farms import ServedFarms, View
from wind_assets.workbench._rendering import ThisVisit

asset_routes, farm_routes, portfolio_routes = APIRouter(), APIRouter(), APIRouter()
_WRITTEN_BY_COMMANDS = ("studies", "months")
"""The folders of `reports/` in which commands such as `monthly` write pages. Those are served as files."""


@asset_routes.get("/assets/{name}")
def asset(name: str, request: Request) -> Response:
    """A style sheet or script. These need no sign-in: they hold no data, and the error pages use them too."""
    if name not in _assets():
        raise HTTPException(404, "There is no such file.")
    content, tag = _assets()[name]
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers={"ETag": tag})
    return Response(content, headers={"ETag": tag}, media_type=_media_type(name))


@farm_routes.get("/{path:path}")
def farm_page(path: str, visit: ThisVisit, view: View) -> Response:
    if page := view.site.page(path or "index.html", view.warnings):
        if page.template == "warning":
            page = replace(page, values=page.values | form_values(view, page.values["warning"], visit))
        return visit.show(page, view)
    offering = view.site.page(f"{path.partition('.')[0]}.html", view.warnings)
    if offering and path in offering.attachments:
        return Response(offering.attachments[path], media_type=_media_type(path))
    return _written_file(view.farm.reports, path)


@portfolio_routes.get("/")
def first_address() -> Response:
    return RedirectResponse("reports/index.html")


@portfolio_routes.get("/reports/{path:path}")
def portfolio(path: str, visit: ThisVisit, farms: ServedFarms) -> Response:
    if path == "glossary.html":
        return visit.show(glossary_page())
    if path not in ("", "index.html"):
        return _written_file(farms.home.reports, path)
    summaries = []
    for folder, farm in farms.by_folder().items():
        link, problems = f"../{pages_path(folder)}", list(failed_steps(farm).values())
        try:
            view = farms.view(folder)
            summaries.append(farm_summary(str(folder), link, view.site, problems, view.warnings))
        except (WindAssetsError, duckdb.Error) as error:
            summaries.append(farm_summary(str(folder), link, None, problems or [str(error)]))
    return visit.show(portfolio_page(str(visit.portfolio_name), summaries))


def _written_file(reports: Path, path: str) -> Response:
    try:
        file = (reports / path).resolve()
        if file.is_file() and any(file.is_relative_to(reports.resolve() / name) for name in _WRITTEN_BY_COMMANDS):
            return FileResponse(file, media_type=_media_type(path))
    except (OSError, ValueError):  # a name that is too long, or holds a null
        pass
    raise HTTPException(404, "There is no such page. A warning's page goes away if corrected data removes the warning.")


@cache
def _assets() -> dict[str, tuple[bytes, str]]:
    """Each file's content and its ETag."""
    return {Path(path).name: (content, f'"{fingerprint(content.decode())}"') for path, content in assets().items()}


def _media_type(path: str) -> str:
    # Windows takes types from its registry, which can call scripts plain text and CSV files spreadsheets.
    return mimetypes.MimeTypes().guess_type(Path(path).name)[0] or "application/octet-stream"
