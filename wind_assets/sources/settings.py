"""The `[[sources]]` tables of farm.toml."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.secrets import expand, redact, shown_url, written_secrets
from wind_assets.farm.settings import Settings
from wind_assets.storage.fingerprint import fingerprint

FOLDER_PATTERN = "from-*-" + "[g-v]" * 6
_DATABASES = ("postgres", "postgresql", "mysql", "mariadb", "sqlite", "mssql", "oracle")
_DRIVERS_VARIABLES = (
    "${AWS_SECRET_ACCESS_KEY}", "${AWS_SESSION_TOKEN}", "${AZURE_STORAGE_ACCOUNT_KEY}", "${AZURE_STORAGE_SAS_TOKEN}",
    "${AZURE_STORAGE_CONNECTION_STRING}", "${PGPASSWORD}",
)  # fmt: skip
_SECRET_OPTION = re.compile(r"pass|secret|token|credential|authorization|connection_string|key$", re.IGNORECASE)
_ACCESS = re.compile(r"pass|pwd|secret|token|key|sig|credential|auth|user|ssl|timeout|expires|^x-|^s\w{1,2}$", re.I)
_HEX_AS_LETTERS = str.maketrans("0123456789abcdef", "ghijklmnopqrstuv")


class Source(Settings):
    """A SQL table or query, or else the files that fit the pattern in `url`."""

    kind: Literal["scada", "alarms", "work_orders", "measurements"]
    """The kind of data that the source holds."""
    url: str = Field(min_length=1)
    """A SQLAlchemy URL of a database, or an fsspec URL of a file, a folder or a pattern of files. `${NAME}` stands for
    an environment variable."""
    name: str | None = Field(default=None, pattern=r"^[A-Za-z0-9_]{1,60}$")
    """The source's name in messages and in Dagster. If it is not set, it is the kind, and then `scada_2` and so on."""
    table: str | None = Field(default=None, min_length=1)
    """The table or view to read. Write "schema.table" to name a schema. A database needs either `table` or `query`."""
    query: str | None = Field(default=None, min_length=1)
    """The SQL query to read, in place of a table."""
    cursor: str | None = Field(default=None, min_length=1)
    """A column of times or numbers that grows with each new row, so that a pull can ask for the new rows only. Without
    one, each pull reads all rows."""
    overlap_days: float = Field(default=2, ge=0, le=36500)
    """Each pull reads this many of the latest days again, to pick up late and corrected rows."""
    timeout_seconds: float = Field(default=60, gt=0, le=86400)
    """The longest wait for one answer, such as a query's next rows or a folder's listing. Connecting may take 10 s at
    most."""
    retries: int = Field(default=2, ge=0, le=10)
    """How often a failed pull is tried again. The pauses are 1 s, 2 s, 4 s and so on."""
    cron: str = Field(default="*/5 * * * *", pattern=r"^(\S+ ){4}\S+$")
    """When `ui` looks for new data in the source, in UTC."""
    stale_after_hours: float | None = Field(default=None, gt=0)
    """After this long without new data, the source's freshness check in Dagster fails. If it is not set, it is as in
    `[live]`, or a year for work orders and measurements."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Passed to the database driver's `connect`, or to fsspec's file system. `${NAME}` stands for an environment
    variable."""

    @model_validator(mode="after")
    def _is_one_kind_of_source(self) -> Self:
        if self.table and self.query:
            raise ValueError("set table or query, not both")
        if "://" not in self.url and "${" not in self.url:
            raise ValueError("url must begin with a scheme, such as postgresql:// or s3://")
        if not self.is_sql and (self.cursor or is_database(self.url)):
            raise ValueError("a database needs table or query")
        return self

    @property
    def is_sql(self) -> bool:
        return bool(self.table or self.query)

    @property
    def asset(self) -> str:
        return f"sources/{self.name}"

    @property
    def place(self) -> str:
        """The source's address for messages, without secrets."""
        return shown_url(self.url) + (f", table {self.table}" if self.table else "")

    def folder(self, farm: Farm) -> Path:
        """The source's folder under `incoming/`.

        Changing the address, table, query or cursor gives a new folder, so nothing that was pulled is overwritten.
        """
        address = re.sub(r"://.*@", "://", shown_url(self.url))
        query = self.query and " ".join(self.query.split())
        mark = fingerprint(address, self.table, query, self.cursor and self.cursor.lower(), self._selectors)
        # Letters only, since `turbine_pattern` also looks for a turbine's name in folders' names.
        form = "table" if self.table else "query" if self.query else "files"
        return farm.incoming / self.kind / f"from-{form}-{mark[:6].translate(_HEX_AS_LETTERS)}"

    @property
    def _selectors(self) -> list[str]:
        """The URL parameters and options that decide which data is read. Logins and timeouts are left out."""
        values = [value for value in self.url.partition("?")[2].split("&") if not _ACCESS.search(value.split("=")[0])]
        return [*values, *(str(self.options.get(key, "")) for key in ("endpoint_url", "account_name"))]

    def expanded_options(self) -> dict[str, Any]:
        return _expanded(self.options)

    def without_secrets(self, text: str) -> str:
        written = [f"?password={value}" for value in _secret_options(self.options)]
        return redact(text, self.url, json.dumps(self.options, default=str), *written, *_DRIVERS_VARIABLES)


def read_sources(config: FarmConfig) -> list[Source]:
    """The farm's sources. One without a name is named after its kind: `scada`, `scada_2` and so on."""
    sources: list[Source] = []
    unnamed = Counter[str]()
    for number, table in enumerate(config.sources, 1):
        source = Source.from_table(table, where := f"farm.toml [[sources]] number {number}")
        if not source.name:
            unnamed[source.kind] += 1
            ending = f"_{unnamed[source.kind]}" if unnamed[source.kind] > 1 else ""
            source = source.model_copy(update={"name": source.kind + ending})
        for other in sources:
            if other.name == source.name:
                raise ConfigError(f"{where}: another source is named {source.name}. Give it another name.")
            if other.folder(Farm(Path())) == source.folder(Farm(Path())):
                raise ConfigError(f"{where}: it has the same kind, address and table as the source {other.name}.")
        sources.append(source)
    return sources


def with_variables(table: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Replace each literal secret in a source's table by `${NAME}`. Return the new table and the variables' names."""
    url, options, names = table["url"], dict(table.get("options", {})), []
    for number, secret in enumerate(written_secrets(url), 1):
        names.append("SOURCE_PASSWORD" + (f"_{number}" if number > 1 else ""))
        url = re.sub(rf"(?<=[:=]){re.escape(secret)}(?=[@&;]|$)", f"${{{names[-1]}}}", url, count=1)
    for key, value in options.items():
        if isinstance(value, str) and _SECRET_OPTION.search(key) and "${" not in value:
            names.append(f"SOURCE_{key.upper()}")
            options[key] = f"${{{names[-1]}}}"
    return table | {"url": url} | ({"options": options} if options else {}), names


def scheme_of(url: str) -> str:
    return url.partition("://")[0].lower()


def is_database(url: str) -> bool:
    return scheme_of(url) in _DATABASES or "+" in scheme_of(url)


def _expanded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _expanded(inner) for key, inner in value.items()}
    return expand(value) if isinstance(value, str) else value


def _secret_options(options: dict[str, Any]) -> list[str]:
    found = []
    for key, value in options.items():
        if isinstance(value, dict):
            found += _secret_options(value)
        elif isinstance(value, str) and _SECRET_OPTION.search(key):
            found.append(value)
    return found
