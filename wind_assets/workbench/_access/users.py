"""Who sent a request: a person who has signed in, a program with a token, or the user of this machine."""

import getpass
import hmac
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from wind_assets.workbench._access.settings import GROUP, Role, SignIn, WorkbenchSettings

SESSION_USER = "user"
_BEARER = HTTPBearer(auto_error=False, description="A token that is listed under [[workbench.tokens]].")


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    has_signed_in: bool = False


class NotSignedIn(HTTPException):
    def __init__(self, detail: str) -> None:
        super().__init__(401, detail, {"WWW-Authenticate": "Bearer"})


class Users:
    """Identifies the user of each request.

    Tokens are read at the start, so that a missing variable is reported at once.
    """

    def __init__(self, settings: WorkbenchSettings) -> None:
        self._needs_sign_in = settings.sign_in is not None
        self._by_token = [(token.value().encode(), User(token.name, token.role)) for token in settings.tokens]

    def identify(self, request: Request, token: str | None) -> User:
        if token is not None:
            for known, user in self._by_token:
                if hmac.compare_digest(known, token.encode()):
                    return user
            raise NotSignedIn("This token is not known.")
        if not self._needs_sign_in:
            return User(_login_name(), "editor")
        if SESSION_USER not in request.session:
            raise NotSignedIn("You are not signed in. A program sends a token, as `Authorization: Bearer TOKEN`.")
        return User(**request.session[SESSION_USER])


def user_from_claims(claims: Mapping[str, Any], settings: SignIn) -> User:
    """The person whom the provider describes. Raises a 403 unless they are listed."""
    # Some providers let people enter any address, and mark it as unverified. Others verify all, and omit this claim.
    is_verified = claims.get("email_verified", True) in (True, "true")
    address = str(claims.get("email") or "").lower() if is_verified else ""
    groups = claims.get(settings.groups_claim) or []
    groups = groups if isinstance(groups, list) else [groups]

    def is_listed(entries: tuple[str, ...]) -> bool:
        return any(
            entry.removeprefix(GROUP) in groups if entry.startswith(GROUP) else entry.lower() == address
            for entry in entries
        )

    name = address or str(claims["sub"])
    if is_listed(settings.editors):
        return User(name, "editor", has_signed_in=True)
    if is_listed(settings.viewers):
        return User(name, "viewer", has_signed_in=True)
    unverified = "" if is_verified else " The sign-in provider has not verified your email address."
    raise HTTPException(
        403, f"You signed in as {name}, who is not listed as a viewer or an editor.{unverified} Ask to be added."
    )


def current_user(request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> User:
    return request.app.state.users.identify(request, bearer.credentials if bearer else None)


Viewer = Annotated[User, Depends(current_user)]


def _current_editor(user: Viewer) -> User:
    if user.role != "editor":
        raise HTTPException(403, f"{user.name} may read, but not act. Only editors can change a case.")
    return user


Editor = Annotated[User, Depends(_current_editor)]


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # ImportError: on Windows, without USERNAME
        return "local user"
