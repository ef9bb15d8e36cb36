"""Lists and fetches a source's files through fsspec. All that differs between kinds of server is here."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import fsspec

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.secrets import expand_url
from wind_assets.sources.attempts import Attempt
from wind_assets.sources.settings import scheme_of

_SFTP, _HTTP, _S3 = ("sftp", "ssh"), ("http", "https"), ("s3", "s3a")
_AZURE, _GCS = ("az", "abfs", "abfss"), ("gs", "gcs")
_TIMES = ("mtime", "LastModified", "last_modified", "Last-Modified")
_VERSIONS = ("ETag", "etag", "generation", "Content-MD5")


class RemoteFile(NamedTuple):
    path: str
    name: str
    """The path below the pattern's last fixed folder, as the server spells it. It may be unsafe."""
    size: int | None
    modified: float | None
    version: str


class Remote:
    def __init__(self, attempt: Attempt, root: Path) -> None:
        self._attempt, url = attempt, expand_url(attempt.source.url)
        self._scheme = scheme = scheme_of(url)
        if scheme not in fsspec.available_protocols():
            raise ConfigError(f"{scheme}:// is not a known kind of file server. For a database, set table or query")
        system = fsspec.get_filesystem_class(scheme)
        options = {"skip_instance_cache": True, **_options(scheme, url, attempt, root)}
        if scheme in _SFTP:  # fsspec would not decode the login, and would end the path at a `?`
            self._system, self._pattern = system(**options), "/" + url.split("/", 3)[-1] if url.count("/") > 2 else "/"
            self._system.ftp.get_channel().settimeout(attempt.source.timeout_seconds)
        else:
            self._system, self._pattern = fsspec.url_to_fs(url, **options)
        self._is_folder = url.endswith("/")
        attempt.advance()

    def files(self) -> list[RemoteFile]:
        """List the source's files, oldest first. The URL of a folder stands for all files below it."""
        pattern = self._pattern
        wildcard = re.search(r"^[^?]*?(\*)" if self._scheme in _HTTP else r"([*?\[])", pattern)
        if not wildcard:
            if not self._is_folder and (info := self._system.info(pattern))["type"] != "directory":
                name = pattern.partition("?")[0] if self._scheme in _HTTP else pattern
                return [self._described(pattern, name.rpartition("/")[2], info)]
            folder = pattern.rstrip("/") + "/"
            pattern = f"{folder}**"
        else:
            folder = pattern[: pattern.rfind("/", 0, wildcard.start(1)) + 1]
        # By default, fsspec treats a folder that cannot be listed as empty.
        strict = {"on_error": "raise"} if self._scheme in (*_SFTP, *_HTTP) else {}
        found = self._system.glob(pattern, detail=True, **strict)
        if not found:  # glob is silent about a bucket or a folder that does not exist
            self._system.ls(folder.partition("/")[0] if self._scheme in (*_S3, *_AZURE, *_GCS) else folder)
        files = []
        for path, info in found.items():
            self._attempt.advance()
            if info["type"] == "directory" or path.endswith("/") or (self._scheme in _HTTP and re.search("[?#]", path)):
                continue
            if info["type"] == "link" or self._scheme in _HTTP:  # the listing has no size and time of the file
                info = self._system.info(path)
            if info["type"] == "file":
                files.append(self._described(path, path.removeprefix(folder), info))
        return sorted(files, key=lambda file: (file.modified or 0, file.name))

    def fetch(self, file: RemoteFile, target: Path) -> None:
        self._system.get_file(file.path, str(target))
        self._attempt.advance()

    def close(self) -> None:
        if self._scheme in _SFTP:
            self._system.client.close()

    def _described(self, path: str, name: str, info: dict[str, Any]) -> RemoteFile:
        modified = next((_unix_time(info[key]) for key in _TIMES if info.get(key)), None)
        version = next((str(info[key]) for key in _VERSIONS if info.get(key)), "")
        return RemoteFile(path, unquote(name) if self._scheme in _HTTP else name, info.get("size"), modified, version)


@contextmanager
def opened(attempt: Attempt, root: Path) -> Iterator[Remote]:
    """Connect to the source's server. Relative paths in the options start at `root`."""
    remote = Remote(attempt, root)
    try:
        yield remote
    finally:
        remote.close()


def _unix_time(value: Any) -> float | None:
    try:
        moment = parsedate_to_datetime(value) if isinstance(value, str) else value
        return moment.timestamp() if isinstance(moment, datetime) else float(moment)
    except (TypeError, ValueError):
        return None


def _options(scheme: str, url: str, attempt: Attempt, root: Path) -> dict[str, Any]:
    given, connect, read = attempt.source.expanded_options(), attempt.connect_seconds, attempt.source.timeout_seconds
    if scheme in _SFTP:
        return _sftp_options(url, given, connect, root)
    if scheme in _S3:
        limits = {"connect_timeout": connect, "read_timeout": read, "retries": {"total_max_attempts": 1}}
        return given | {"config_kwargs": limits | given.get("config_kwargs", {})}
    if scheme in _HTTP:
        import aiohttp

        session = {"timeout": aiohttp.ClientTimeout(sock_connect=connect, sock_read=read), "trust_env": True}
        return given | {"simple_links": False, "client_kwargs": session | given.get("client_kwargs", {})}
    if scheme in _AZURE:
        return {"connection_timeout": connect, "read_timeout": read} | given
    return given


def _sftp_options(url: str, given: dict[str, Any], seconds: float, root: Path) -> dict[str, Any]:
    from wind_assets.sources.files.host_keys import USUAL_FILES, KnownHost

    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", int(given.get("port") or parts.port or 22)
    except ValueError:
        raise ConfigError("url is not of the form sftp://user:password@host:port/path") from None
    names = [given.pop("known_hosts")] if "known_hosts" in given else USUAL_FILES
    known = KnownHost(host, port, [root / Path(name).expanduser() for name in names])
    login = {key: unquote(value) for key in ("username", "password") if (value := getattr(parts, key))}
    if "key_filename" in given:
        given["key_filename"] = str(root / Path(given["key_filename"]).expanduser())
    # Try only the given login. A server that allows few tries could otherwise disconnect before it is offered.
    if {"password", "key_filename"} & {*login, *given}:
        given = {"look_for_keys": False, "allow_agent": False} | given
    limits = dict.fromkeys(("banner_timeout", "auth_timeout", "channel_timeout"), seconds)
    limits["timeout"] = seconds + 1  # if this one ends first, Paramiko only says "No existing session"
    return limits | login | given | {"host": host, "port": port} | known.connect_options()
