"""Pulls a farm's sources, and reports their state. A pull is not a step: only the source knows if it is stale."""

from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.locks import is_locked, lock
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.sources.settings import Source, read_sources
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake

if TYPE_CHECKING:
    from wind_assets.sources.pull import Pull


class Holdings(NamedTuple):
    """What a source has brought into `incoming/`."""

    files: int
    rows: int
    """For a table, the rows pulled. For files, the rows that the last ingest read."""
    newest_at: pd.Timestamp | None
    """The time of the newest row that the last ingest read, in UTC."""
    notes: list[str]
    """The notes of the last pull that had any, such as that a column is gone."""
    version: str


def pull(farm: Farm, source: Source, reread_from: date | None = None) -> "Pull":
    """Pull one source. A `SourceError` is raised, and stays recorded as a failure until a pull succeeds."""
    from wind_assets.sources.pull import Pull

    with lock(farm, _lock_name(source)), failures.attempting(farm, source.asset):
        try:
            (done := Pull(farm, source, reread_from)).run()
        finally:
            if done.notes:
                today = pd.Timestamp.now("UTC").date()
                write_note(farm, f"{source.asset}-notes", [f"{today}: {note}" for note in done.notes])
    return done


def has_news(farm: Farm, source: Source) -> bool:
    """Whether a pull would write anything. Raises `SourceError`."""
    from wind_assets.sources.pull import Pull

    with lock(farm, _lock_name(source)):
        return Pull(farm, source).has_news()


def is_being_pulled(farm: Farm, source: Source) -> bool:
    return is_locked(farm, _lock_name(source))


def problems(farm: Farm) -> dict[str, str]:
    """The error of each source whose latest pull failed, by the source's name."""
    failed = failures.failed_steps(farm)
    return {str(source.name): failed[source.asset] for source in read_sources(farm.config) if source.asset in failed}


def holdings(farm: Farm, source: Source) -> Holdings:
    folder, read = source.folder(farm), Lake(farm.lake).read("incoming_files")
    files, rows, newest = listing(folder, folder), 0, None
    if not read.empty:
        prefix = f"{folder.relative_to(farm.incoming).as_posix()}/"
        read = read[(read["kind"] == source.kind) & read["path"].str.startswith(prefix)]
        rows, newest = int(read["rows"].sum()), read["last_at"].max()
    if source.is_sql:
        from wind_assets.sources.sql.pulled_file import row_count

        rows = row_count(folder)
    notes = read_note(farm, f"{source.asset}-notes") or []
    return Holdings(len(files), rows, None if pd.isna(newest) else newest, notes, fingerprint(files))


def _lock_name(source: Source) -> str:
    return f"source-{source.name}"
