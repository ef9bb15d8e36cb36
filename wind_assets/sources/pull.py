"""Brings a source's folder under `incoming/` up to date."""

import shutil
from collections.abc import Generator
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import cast

from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.sources.attempts import Attempt, with_retries
from wind_assets.sources.changes import Change
from wind_assets.sources.settings import FOLDER_PATTERN, Source, read_sources
from wind_assets.storage.atomic import TEMPORARY_SUFFIX


class Pull:
    """One pull of one source. It may be killed at any moment. The caller must hold the source's lock."""

    def __init__(self, farm: Farm, source: Source, reread_from: date | None = None) -> None:
        self._farm, self._source, self._reread_from = farm, source, reread_from
        self.files_changed = 0
        self.notes: list[str] = []

    def run(self) -> None:
        """Fetch and write all changes. After a `SourceError`, what was written stays, and the next pull continues."""
        is_first = not self._source.folder(self._farm).exists()
        for path in self._source.folder(self._farm).rglob(f".{'?' * 32}{TEMPORARY_SUFFIX}"):
            path.unlink()  # left by a pull that was killed
        with_retries(self._source, self._apply_all, self._empty_spool())
        if is_first and self.files_changed:
            for folder in self._folders_without_source():
                self._note(
                    f"{folder} was pulled with another address, table, query or cursor. "
                    "Its data is still used until you remove the folder."
                )

    def has_news(self) -> bool:
        """Whether `run` would write anything."""
        return with_retries(self._source, self._find_one, self._empty_spool())

    def _apply_all(self, attempt: Attempt) -> None:
        with self._changes(attempt) as changes:
            for change in changes:
                attempt.advance()
                change.apply()
                self.files_changed += 1
                for note in change.notes:
                    self._note(note)

    def _find_one(self, attempt: Attempt) -> bool:
        with self._changes(attempt) as changes:
            return next(changes, None) is not None

    def _changes(self, attempt: Attempt) -> closing[Generator[Change, None, None]]:
        if self._source.is_sql:
            from wind_assets.sources.sql.changes import table_changes as find
        else:
            from wind_assets.sources.files.changes import file_changes as find
        return closing(cast(Generator[Change, None, None], find(self._farm, attempt, self._reread_from)))

    def _note(self, text: str) -> None:
        self.notes.append(text)
        progress.warning("The source %s: %s", self._source.name, text)

    def _empty_spool(self) -> Path:
        """An empty folder for downloads. It lies outside `incoming/`, because any change there starts a run."""
        spool = self._farm.scratch / "sources" / str(self._source.name)
        shutil.rmtree(spool, ignore_errors=True)  # left by a pull that was killed
        spool.mkdir(parents=True, exist_ok=True)
        return spool

    def _folders_without_source(self) -> list[Path]:
        in_use = {source.folder(self._farm) for source in read_sources(self._farm.config)}
        return sorted(set((self._farm.incoming / self._source.kind).glob(FOLDER_PATTERN)) - in_use)
