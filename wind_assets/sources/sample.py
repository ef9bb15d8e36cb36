"""Fetches a small sample from a URL, laid out like `incoming/`, for `init --from` and `check`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import KINDS
from wind_assets.farm.secrets import expand
from wind_assets.ingest.reading import SETTINGS, fitting_profile, kind_of, reader_config_for
from wind_assets.sources.attempts import Attempt, with_retries
from wind_assets.sources.files.changes import local_path, place
from wind_assets.sources.files.remote import RemoteFile, opened
from wind_assets.sources.settings import Source, is_database
from wind_assets.sources.sql.cells import common_schema, conformed
from wind_assets.sources.sql.connection import connected
from wind_assets.sources.sql.relation import Condition, Relation
from wind_assets.sources.sql.roles import Roles

_CELLS, _FIRST_ROWS, _FILES = 2_000_000, 200, 12
_WORDS_OF_KINDS = {
    "alarms": r"alarm|event|status_?log",
    "work_orders": r"work_?orders?|maintenance|failure",
    "measurements": r"^measurements$|vibration|oil_?sample",
    "scada": r"scada|(ten|10)_?min",
}
_READ_WHOLE = ("work_orders",)
"""Kinds of data that each pull reads in full, not only the rows after the latest time that it has seen.

Work orders are few, and are entered and closed weeks after their date.
"""
_SECONDARY_TIME = re.compile(r"end|reset|finish|clos|updat|modif|chang|insert|creat|load", re.IGNORECASE)
"""Names of columns that hold another time than that of the row itself, such as when it was last edited."""


class Wanted(NamedTuple):
    """What the user has specified about a source. The rest is worked out from the sample."""

    url: str
    kind: str | None = None
    tables: Sequence[str] = ()
    """Each is a table's name, or `kind=name`."""
    query: str | None = None
    cursor: str | None = None
    options: dict[str, Any] | None = None


def take_samples(wanted: Wanted, config: FarmConfig, root: Path, incoming: Path) -> list[dict[str, Any]]:
    """Write samples into `incoming/<kind>`, and return the `[[sources]]` entries for farm.toml.

    Relative paths start at `root`.
    """
    given: dict[str, Any] = {"kind": wanted.kind or KINDS[0], "url": wanted.url, "options": wanted.options or {}}
    is_sql = bool(wanted.tables or wanted.query) or is_database(expand(wanted.url))
    if wanted.cursor and not is_sql:
        raise ConfigError("--cursor is for a database. Leave it out: new and changed files are found without it.")
    source = Source.from_table(given | ({"table": "?"} if is_sql else {}), "the source")
    sampler = _Sampler(wanted, config, root, incoming)
    found = with_retries(source.model_copy(update={"table": None}), sampler.tables if is_sql else sampler.files)
    return [table | ({"options": wanted.options} if wanted.options else {}) for table in found]


class _Sampler:
    def __init__(self, wanted: Wanted, config: FarmConfig, root: Path, incoming: Path) -> None:
        self._wanted, self._config, self._root, self._incoming = wanted, config, root, incoming

    def tables(self, attempt: Attempt) -> list[dict[str, Any]]:
        wanted, found = self._wanted, []
        with connected(attempt, self._root) as connection:
            for kind, table in [(wanted.kind, None)] if wanted.query else self._chosen_tables(connection):
                what: dict[str, Any] = {"table": table} if table else {"query": wanted.query}
                relation = Relation(connection, attempt, attempt.source.model_copy(update=what))
                name = re.sub(r"\W", "_", table or "query") + ".parquet"
                first = _written(relation, sa.true(), _FIRST_ROWS, attempt.spool / name)
                kind = kind or _kind_in(table or "") or self._kind_by_columns(attempt.spool / name)
                cursor = wanted.cursor or (None if kind in _READ_WHOLE else self._time_column(kind, first))
                where: Condition = sa.true()
                most = _CELLS // len(relation.columns)
                if cursor:  # the newest rows, since the first may all be of one turbine or tag
                    relation = Relation(
                        connection, attempt, attempt.source.model_copy(update=what | {"cursor": cursor})
                    )
                    start = relation.cursor_value(relation.within(None, None), skip=most // 2, from_highest=True)
                    where = relation.within(start, None)
                _written(relation, where, most, self._incoming / kind / name)
                found.append({"kind": kind, "url": wanted.url, **what, **({"cursor": cursor} if cursor else {})})
        return found

    def files(self, attempt: Attempt) -> list[dict[str, Any]]:
        url, found = self._wanted.url, []
        with opened(attempt, self._root) as remote:
            reader_config = reader_config_for(FarmConfig(), SETTINGS["scada"])
            files = [file for file in remote.files() if local_path(attempt.spool, file.name)]
            if not (files := [file for file in files if not reader_config.ignores(file.name)]):
                raise ConfigError("no file matches the URL")
            folders = {
                kind: kind_files
                for kind in KINDS
                if (kind_files := [f for f in files if f.name.startswith(f"{kind}/")])
            }
            if not folders or re.search(r"[*?\[]", url):
                folders = {"": files}
            for folder, kind_files in folders.items():
                if folder and self._wanted.kind not in (None, folder):
                    continue
                kind = folder or self._wanted.kind or _kind_in(url.partition("?")[0].split("/", 2)[-1])
                for file in _some(kind_files):
                    remote.fetch(file, download := attempt.spool / file.name.rpartition("/")[2])
                    kind = kind or self._kind_by_columns(download)
                    place(download, self._incoming / kind / file.name.removeprefix(f"{folder}/"), file)
                found.append({"kind": kind, "url": f"{url.rstrip('/')}/{folder}/" if folder else url})
        return found

    def _chosen_tables(self, connection: sa.Connection) -> list[tuple[str | None, str]]:
        """The tables to read, each with its kind if that is known.

        Without `--table`, a database's only table is read. If it has several, they are chosen by their names.
        """
        if self._wanted.tables:
            pairs = (text.partition("=") for text in self._wanted.tables)
            return [(kind, name) if kind in KINDS and name else (self._wanted.kind, kind + mark + name)
                    for kind, mark, name in pairs]  # fmt: skip
        inspector = sa.inspect(connection)
        names = sorted([*inspector.get_table_names(), *inspector.get_view_names()])
        connection.rollback()
        if len(names) == 1:
            return [(self._wanted.kind, names[0])]
        kinds = [self._wanted.kind] if self._wanted.kind else KINDS
        fitting = {kind: [name for name in names if _kind_in(name) == kind] for kind in kinds}
        if not fitting[kinds[0]] or any(len(kind_tables) > 1 for kind_tables in fitting.values()):
            raise ConfigError(f"choose what to read with --table or --query. Its tables: {', '.join(names) or 'none'}")
        return [(kind, kind_tables[0]) for kind, kind_tables in fitting.items() if kind_tables]

    def _kind_by_columns(self, path: Path) -> str:
        of_profiles = (kind for kind in KINDS if not self._config.profile and fitting_profile([path], kind))
        return next(of_profiles, None) or kind_of(path, self._config)

    def _time_column(self, kind: str, rows: pa.Table) -> str | None:
        """Choose a cursor among the columns that sort by time.

        The mapping's time column is preferred, and then the first that is not an end time or a time of entry.
        """
        roles, times = Roles(self._config, kind, rows.column_names), []
        for name in rows.column_names:
            value = next(iter(rows[name].drop_null().to_pylist()), None)
            with suppress(ValueError):
                is_unix_time = name == roles.time and isinstance(value, int | float)
                if is_unix_time or (re.match(r"\d{4}-", str(value)) and date.fromisoformat(str(value)[:10])):
                    times.append(name)
        return min(times, key=lambda name: (name != roles.time, bool(_SECONDARY_TIME.search(name))), default=None)


def _written(relation: Relation, where: Condition, limit: int, path: Path) -> pa.Table:
    batches = list(relation.rows(where, limit))
    schema = common_schema(relation.columns, {rows.schema for rows in batches})
    rows = pa.concat_tables([schema.empty_table(), *(conformed(rows, schema) for rows in batches)])
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(rows, path)
    return rows


def _kind_in(name: str) -> str | None:
    """The kind of data that a table's name or a path suggests. Later parts of the name take precedence."""
    parts = reversed(re.split(r"[./]", name.lower().replace("-", "_")))
    return next((kind for part in parts for kind, words in _WORDS_OF_KINDS.items() if re.search(words, part)), None)


def _some(files: list[RemoteFile]) -> list[RemoteFile]:
    """The first and the last of the files whose names differ only in their numbers."""
    alike: dict[str, list[RemoteFile]] = {}
    for file in sorted(files, key=lambda file: file.name):
        alike.setdefault(re.sub(r"\d+", "#", file.name), []).append(file)
    chosen = list(dict.fromkeys(file for group in alike.values() for file in (group[0], group[-1])))
    return chosen[:: len(chosen) // (_FILES + 1) + 1]
