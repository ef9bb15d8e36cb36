"""Reads what is new in `incoming/`, and decides which turbines and months the farm has."""

import time
from contextlib import suppress
from typing import Any

from wind_assets.announce.upgrade import keep_old_tracks
from wind_assets.farm.folder import KINDS
from wind_assets.farm.progress import progress
from wind_assets.farm.time import month_range
from wind_assets.ingest import staging
from wind_assets.pipeline.scoring.monthly import NO_DATA, NO_ROWS
from wind_assets.pipeline.state.integrity import listing
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.pipeline.step import METHOD_OF, Step
from wind_assets.storage.fingerprint import file_digest, fingerprint
from wind_assets.storage.lake import WHOLE, Lake, empty_frame
from wind_assets.warehouse.sources import tables_of

MAPPING_SETTINGS = ("timezone", "turbines", "rated_power_kw", "signals", *KINDS)
_SIGHTINGS = "sightings"
_MONTHLY_ASSETS = ("scada_raw", "scada_clean", "sensor_health", "reference_sets", *METHOD_OF)
_Files = dict[str, list[Any]]
"""For each path, the file's size, modification time and a hash of its content."""


class IncomingFiles(Step):
    """Each file in `incoming/`, read into our signal names, units and UTC, or refused with a reason."""

    name = "incoming_files"
    settings = MAPPING_SETTINGS

    def look(self) -> tuple[_Files, set[str]]:
        """The state of each incoming file, and the files that may still be growing, which keep their earlier state."""
        seen = listing(self.farm.incoming, *(self.farm.incoming / kind for kind in KINDS), with_change_time=True)
        before, hashes = self._last_ingest.get("files", {}), read_note(self.farm, "incoming_hashes") or {}
        changed = {name: state for name, state in seen.items() if hashes.get(name, [])[:-1] != state}
        settling = self._settling(changed) if self.options.settle_seconds else set()
        # Hash the content, because a file can be replaced by one of equal size and modification time.
        hashes |= {name: [*state, self._hash(name)] for name, state in changed.items() if name not in settling}
        write_note(self.farm, "incoming_hashes", {name: hashes[name] for name in seen if name in hashes})
        files = {name: before.get(name) if name in settling else [*hashes[name][:2], hashes[name][-1]] for name in seen}
        return {name: state for name, state in files.items() if state}, settling

    def is_stale(self) -> bool:
        last = self._last_ingest
        is_retry_due = (last.get("retry_at") or float("inf")) <= time.time()
        return last.get("files") != self.look()[0] or last.get("state") != self._state() or is_retry_due

    def build(self) -> None:
        keep_old_tracks(self.farm)  # this is the first step after an upgrade
        files, settling = self.look()
        for kind in KINDS:
            staging.sync(self.farm, kind, progress.info, settling, self.options.pool.map)
        months = self._months()
        _remove_other_partitions(Lake(self.farm.lake), months)
        kinds = {kind: fingerprint(listing(self.farm.lake, self.farm.lake / "_staged" / kind)) for kind in KINDS}
        notes = {"months": months, "kinds": kinds}
        self.lake.write(self.name, None, WHOLE, staging.files(self.farm), self.code_version(), staging.FILES, notes)
        write_note(
            self.farm, self.name, {"files": files, "state": self._state(), "retry_at": staging.next_retry(self.farm)}
        )

    def problems(self) -> list[str]:
        """Why each refused file was refused."""
        files = self.lake.read(self.name)
        return [] if files.empty else list(files.loc[files["status"] == "refused", "problem"])

    @property
    def _last_ingest(self) -> dict[str, Any]:
        return read_note(self.farm, self.name) or {}

    def _state(self) -> str:
        staged = listing(self.farm.lake, self.farm.lake / "_staged")
        return fingerprint(self.code_version(), staged, self.lake.footer(self.name))

    def _hash(self, name: str) -> str | None:
        with suppress(OSError):  # the ingest explains the error
            return file_digest(self.farm.incoming / name)
        return None

    def _settling(self, changed: dict[str, list[int]]) -> set[str]:
        """The files that have not yet stayed unchanged for `settle_seconds`.

        We time this ourselves, because copying tools set an old modification time, and Windows has no change time.
        """
        now, earlier = time.time(), read_note(self.farm, _SIGHTINGS) or {}
        sightings: dict[str, list[Any]] = {}
        for name, state in changed.items():
            state_then, since = earlier.get(name, (None, now))
            sightings[name] = [state, min(since, now) if state_then == state else now]
        if sightings != earlier:
            write_note(self.farm, _SIGHTINGS, sightings)
        return {name for name, (_, since) in sightings.items() if now - since < self.options.settle_seconds}

    def _months(self) -> dict[str, list[str]]:
        chosen, found = self.workspace.config.turbines, dict[str, list[str]]()
        for turbine, month in sorted(staging.ScadaIndex(self.farm).partitions):
            if not chosen or turbine in chosen:
                found.setdefault(turbine, []).append(month)
        return {turbine: month_range(months[0], months[-1]) for turbine, months in found.items()}


def _remove_other_partitions(lake: Lake, months: dict[str, list[str]]) -> None:
    """Delete the results for data that is gone, including those of methods that no longer run."""
    all_months = {month for of_turbine in months.values() for month in of_turbine}
    for table in (table for asset in _MONTHLY_ASSETS for table in tables_of(asset)):
        for turbine in lake.turbines(table):
            for month in set(lake.parts(table, turbine)) - set(months.get(turbine, ())):
                if not (table in _MONTHLY_ASSETS and turbine in months and month in all_months):
                    lake.remove(table, turbine, month)
                elif not (footer := lake.footer(table, turbine, month)) or footer.inputs != NO_DATA:
                    lake.write(table, turbine, month, empty_frame(NO_ROWS), NO_DATA)  # Dagster still has the partition
