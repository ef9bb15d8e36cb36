"""Reads what is new in `incoming/`, and settles which turbines and months the farm has."""

import time
from contextlib import suppress
from functools import cached_property
from typing import Any

from wind_assets.announce.upgrade import keep_old_tracks
from wind_assets.detectors.registry import METHODS
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import KINDS
from wind_assets.farm.time import month_range
from wind_assets.ingest import staging
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workers import each
from wind_assets.pipeline.workspace import RELEASE, Workspace, progress
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import WHOLE

_SIGHTINGS = "sightings"
_MONTHLY_TABLES = (
    "scada_raw",
    "scada_clean",
    "data_quality",
    "sensor_health",
    "sensor_substitutes",
    "sensor_memory",
    "reference_sets",
    *(f"{method}_{table}" for method in METHODS for table in ("model", "indicators")),
)


class IncomingFiles(Step):
    """With `settled_only`, a file that changed a moment ago counts as not yet changed: it may still be growing."""

    name = "incoming_files"

    def __init__(self, workspace: Workspace, settled_only: bool = False) -> None:
        super().__init__(workspace)
        self._settled_only = settled_only

    @cached_property
    def recipe(self) -> str:
        mapping = {"profile", "timezone", "turbines", "rated_power_kw", "signals", *KINDS}
        return fingerprint(RELEASE, self.workspace.config.model_dump(include=mapping))

    def look(self) -> tuple[dict[str, list[int]], dict[str, float]]:
        """The files as they count now, and for those that are still settling the time at which they will have."""
        files = listing(self.farm.incoming, *(self.farm.incoming / kind for kind in KINDS))
        before = (read_note(self.farm, self.name) or {}).get("files", {})
        changed = {name: state for name, state in files.items() if before.get(name) != state}
        settling = self._settling(changed) if self._settled_only else {}
        counted = {name: before.get(name) if name in settling else state for name, state in files.items()}
        return {name: state for name, state in counted.items() if state}, settling

    def is_stale(self) -> bool:
        return read_note(self.farm, self.name) != self._note(self.look()[0])

    def build(self) -> None:
        files, months = self._stage(), self._months()
        self._remove_all_but(months)
        kinds = {
            kind: fingerprint(self.recipe, listing(self.farm.lake, self.farm.lake / "_staged" / kind)) for kind in KINDS
        }
        notes = {"months": months, "kinds": kinds}
        self.lake.write(self.name, None, WHOLE, staging.files(self.farm), self.recipe, staging.FILES, notes)
        write_note(self.farm, self.name, self._note(files))

    def read_ahead(self) -> None:
        """The costly part of `build`, for a run that has to wait. What fails here, `build` meets again and reports."""
        with suppress(WindAssetsError, OSError), self.workspace.lock(self.name):
            self._stage()

    def problems(self) -> list[str]:
        """Why each refused file was refused."""
        files = self.lake.read(self.name)
        return [] if files.empty else list(files.loc[files["status"] == "refused", "problem"])

    def _stage(self) -> dict[str, list[int]]:
        keep_old_tracks(self.farm)  # this is the first step after an upgrade
        files, settling = self.look()
        for kind in KINDS:
            staging.sync(self.farm, kind, progress.info, settling, each)
        return files

    def _note(self, files: dict[str, list[int]]) -> dict[str, object]:
        staged = listing(self.farm.lake, self.farm.lake / "_staged")
        return {"files": files, "state": fingerprint(self.recipe, staged, self.lake.stamp(self.name))}

    def _settling(self, changed: dict[str, list[int]]) -> dict[str, float]:
        """The files that have not looked the same for long enough.

        No time on a file can tell: copying tools set an old modification time, and Windows has no change time.
        """
        now, earlier = time.time(), read_note(self.farm, _SIGHTINGS) or {}
        sightings: dict[str, list[Any]] = {}
        for name, state in changed.items():
            state_then, since = earlier.get(name, (None, now))
            sightings[name] = [state, min(since, now) if state_then == state else now]
        if sightings != earlier:
            write_note(self.farm, _SIGHTINGS, sightings)
        wait = self.workspace.live.settle_seconds
        return {name: since + wait for name, (_, since) in sightings.items() if now - since < wait}

    def _months(self) -> dict[str, list[str]]:
        chosen, found = self.workspace.config.turbines, dict[str, list[str]]()
        for turbine, month in sorted(staging.ScadaIndex(self.farm).partitions):
            if not chosen or turbine in chosen:
                found.setdefault(turbine, []).append(month)
        return {turbine: month_range(months[0], months[-1]) for turbine, months in found.items()}

    def _remove_all_but(self, months: dict[str, list[str]]) -> None:
        for table in _MONTHLY_TABLES:
            for turbine in self.lake.turbines(table):
                for month in set(self.lake.parts(table, turbine)) - set(months.get(turbine, ())):
                    self.lake.remove(table, turbine, month)
