"""Sign-in with OpenID Connect. The provider checks the password; a signed cookie then holds the name and the role."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.middleware.sessions import SessionMiddleware

from wind_assets.farm.secrets import expand
from wind_assets.workbench._access.settings import SignIn
from wind_assets.workbench._access.users import SESSION_USER, user_from_claims
from wind_assets.workbench._messages import LONGEST_RETURN_PATH, message_page

_SESSION_SECONDS = 12 * 3600
_PROVIDER_SECONDS = 10


def add_sign_in(app: FastAPI, url: str, settings: SignIn) -> None:
    provider = OAuth().register(
        "provider",
        client_id=settings.client_id,
        client_secret=expand(settings.client_secret),
        server_metadata_url=f"{settings.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": " ".join(dict.fromkeys(["openid", *settings.scopes])),
            "code_challenge_method": "S256",
            "timeout": _PROVIDER_SECONDS,
        },
    )
    router = APIRouter(include_in_schema=False)

    @router.get("/sign-in")
    async def sign_in(request: Request, path: Annotated[str, Query(max_length=LONGEST_RETURN_PATH)] = "") -> Response:
        request.session.clear()
        request.session["path"] = path
        with _explaining(settings):
            return await provider.authorize_redirect(request, f"{url}/signed-in")

    @router.get("/signed-in")
    async def signed_in(request: Request) -> Response:
        with _explaining(settings):
            token = await provider.authorize_access_token(request)
            if not (claims := token.get("userinfo")):
                raise HTTPException(502, f"{settings.issuer} sent no ID token. Is it an OpenID Connect provider?")
            is_complete = "email" in claims and settings.groups_claim in claims
            if not is_complete and "userinfo_endpoint" in provider.server_metadata:
                claims = {**await provider.userinfo(token=token), **claims}
        path = request.session.get("path", "")
        request.session.clear()
        request.session[SESSION_USER] = asdict(user_from_claims(claims, settings))
        # The path is put after our own address, so a link cannot send anyone to another site.
        return RedirectResponse(f"{url}/{path}", 303)

    @router.post("/sign-out")
    def sign_out(request: Request) -> Response:
        request.session.clear()
        return HTMLResponse(message_page(request, "Signed out", "You have signed out of the workbench."))

    app.include_router(router)
    # A new key at each start: none has to be stored, and a restart applies a changed list of people at once.
    app.add_middleware(
        SessionMiddleware,
        secret_key=secrets.token_urlsafe(32),
        session_cookie="wind_assets_session",
        max_age=_SESSION_SECONDS,
        https_only=url.startswith("https:"),
    )


@contextmanager
def _explaining(settings: SignIn) -> Iterator[None]:
    try:
        yield
    except AuthlibBaseError as error:
        raise HTTPException(400, f"The sign-in failed: {error.description or error.error}. Try again.") from None
    except (httpx2.HTTPError, ValueError) as error:  # ValueError: the answer was not JSON
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise HTTPException(502, f"The sign-in provider {settings.issuer} gave no usable answer: {cause}") from None
