"""Uses the farm's column mapping to find a table's time column, and the columns that identify a row."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest.reading import SETTINGS, Header, Refusal, TimeReader, reader_config_for

_IDENTIFYING = {
    "scada": ("time_of_day", "tag"),
    "measurements": ("time_of_day", "point", "tag"),
    "alarms": ("time_of_day", "code", "message"),
    "work_orders": ("time_of_day", "component"),
}


class Roles:
    """The roles of a table's columns.

    A missing or wrong mapping raises no error here, because the ingest reports it.
    """

    def __init__(self, config: FarmConfig, kind: str, columns: Sequence[str]) -> None:
        self._reader_config, self._columns = reader_config_for(config, SETTINGS[kind]), columns
        self.time = self._column_of(self._reader_config.settings.time_field)
        self.end = self._column_of("ended_at") if "ended_at" in self._reader_config.settings.fields else None

    @property
    def key(self) -> list[str]:
        """The columns that identify a row for the ingest: a later row with the same values corrects it.

        Empty if unknown.
        """
        settings, turbine = self._reader_config.settings, self._column_of("turbine_id")
        others = [*map(self._column_of, _IDENTIFYING[settings.kind]), *(self._find([name]) for name in settings.only)]
        if settings.kind == "work_orders" and not self._column_of("component"):
            others.append(self._column_of("description"))
        return list(dict.fromkeys(filter(None, [turbine, self.time, *others]))) if turbine and self.time else []

    def days(self, rows: pa.Table) -> np.ndarray:
        """Each row's date, or NaT."""
        if self.time in rows.schema.names:
            cells = rows[self.time].combine_chunks()
            with suppress(Refusal):
                times = TimeReader(self._reader_config.settings, lambda: [cells]).read(cells, np.arange(len(cells)))
                return times.values.astype("datetime64[D]")
        return np.full(len(rows), np.datetime64("NaT", "D"))

    def _column_of(self, field: str) -> str | None:
        return self._find(self._reader_config.names[field])

    def _find(self, names: Sequence[str]) -> str | None:
        with suppress(Refusal):
            position = Header(self._columns).find(names)
            return None if position is None else self._columns[position]
        return None
