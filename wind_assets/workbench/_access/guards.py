"""Checks on every request that keep other websites from reading or acting through a user's browser."""

from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from starlette.middleware.trustedhost import TrustedHostMiddleware

from wind_assets.workbench._access.settings import is_loopback
from wind_assets.workbench._messages import refusal

_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "[::1]")
_LONGEST_ADDRESS = 8000
_HEADERS = {
    # The pages' own policy says what they may load. Only a header can forbid framing.
    "Content-Security-Policy": "frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def add_guards(app: FastAPI, url: str | None, host: str) -> None:
    """Add the checks to `app`.

    `url` is the address that people open, and `host` the one on which the server listens.
    """

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if len(request.scope["raw_path"]) + len(request.scope["query_string"]) > _LONGEST_ADDRESS:
            response = refusal(request, 414, f"The address is longer than {_LONGEST_ADDRESS:,} characters.")
        elif request.method not in ("GET", "HEAD") and _is_from_another_site(request, url):
            response = refusal(request, 403, "This request came from another website, so nothing was changed.")
        else:
            response = await answer(request)
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    # Only known host names are accepted. If another site pointed its name at this machine, its scripts could read our
    # pages.
    names = [name for name in (urlsplit(url or "").hostname, host if is_loopback(host) else None) if name]
    hosts = [*_LOOPBACK_HOSTS, *(f"[{name}]" if ":" in name else name for name in names)]
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=hosts, www_redirect=False)


def _is_from_another_site(request: Request, url: str | None) -> bool:
    """Whether a browser sent the request from another website. A request without origin headers is from a program."""
    if request.headers.get("sec-fetch-site", "same-origin") not in ("same-origin", "none"):
        return True
    source = request.headers.get("origin", request.headers.get("referer"))
    our_origins = {_origin(str(request.base_url)), *([_origin(url)] if url else [])}
    return source is not None and _origin(source) not in our_origins


def _origin(address: str) -> str:
    """The scheme, host and port."""
    return "/".join(address.lower().split("/")[:3])
