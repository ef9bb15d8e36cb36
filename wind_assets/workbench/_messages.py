"""Errors and short messages: as JSON for the API, and as a page for a person."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, TypeVar
from urllib.parse import urlencode

import duckdb
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

from wind_assets.announce.cases import UnknownWarningError, UnsuitableOutcomeError
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.progress import progress
from wind_assets.report.page_parts import Page

LONGEST_RETURN_PATH = 1000
"""The longest path to return to after sign-in. It is kept in the cookie, and browsers drop cookies above 4 kB."""
_Model = TypeVar("_Model", bound=BaseModel)


def is_api(request: Request) -> bool:
    return request.scope["path"].startswith(("/api/v1/", "/openapi.json"))


def request_path(request: Request) -> str:
    """The request's path without its first slash. A page's links are relative, and depend on its depth."""
    return request.scope["path"].removeprefix("/")


def message_page(request: Request, title: str, text: str) -> str:
    return Page(request_path(request), "workbench/message", {"title": title, "text": text}).render()


def refusal(request: Request, status: int, cause: str, headers: Mapping[str, str] | None = None) -> Response:
    if is_api(request):
        return JSONResponse({"detail": cause}, status, headers)
    return HTMLResponse(message_page(request, HTTPStatus(status).phrase, cause), status, headers)


def validated(model: type[_Model], values: Mapping[str, Any]) -> _Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None


def explain_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        is_visit = request.method == "GET" and not is_api(request) and "authorization" not in request.headers
        if error.status_code == 401 and is_visit:
            return _to_sign_in(request)
        return refusal(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        return refusal(request, 422, _causes(error.errors()))

    @app.exception_handler(WindAssetsError)
    def failed(request: Request, error: WindAssetsError) -> Response:
        status = {UnknownWarningError: 404, UnsuitableOutcomeError: 422}.get(type(error), 503)
        return refusal(request, status, str(error))

    @app.exception_handler(duckdb.Error)
    def unreadable(request: Request, error: duckdb.Error) -> Response:
        progress.warning("%s: %s", request.url.path, error)
        cause = "The warehouse cannot be read. If an earlier release built it, `wind-assets run` updates it."
        return refusal(request, 503, f"{cause} {str(error).splitlines()[0]}")


def _to_sign_in(request: Request) -> Response:
    wanted = request.scope["raw_path"].removeprefix(b"/") + b"?" + request.scope["query_string"]
    path = wanted.decode("latin-1").removesuffix("?") if len(wanted) <= LONGEST_RETURN_PATH else ""
    return RedirectResponse(f"{'../' * request_path(request).count('/')}sign-in?{urlencode({'path': path})}", 303)


def _causes(errors: Sequence[Mapping[str, Any]]) -> str:
    """Names each field and its fault. The refused value is not repeated, as it may be huge or not be text."""
    causes = []
    for error in errors[:5]:
        names = [part for part in error["loc"] if isinstance(part, str) and part not in ("body", "query", "path")]
        field = names[0][:100].encode(errors="replace").decode() if names else "The request"
        causes.append(f"{field}: {error['msg'].removeprefix('Value error, ')}.")
    return " ".join(causes)
