"""What the farm's mapping says of a table's columns: which holds a row's time, and which tell one row from another."""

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
    """A mapping that is missing or wrong raises no error here: the ingest explains it."""

    def __init__(self, config: FarmConfig, kind: str, columns: Sequence[str]) -> None:
        self._reader_config, self._columns = reader_config_for(config, SETTINGS[kind]), columns
        self.time = self._column_of(self._reader_config.settings.time_field)
        self.end = self._column_of("ended_at") if "ended_at" in self._reader_config.settings.fields else None

    @property
    def key(self) -> list[str]:
        """The columns by which the ingest takes a later file's row for a correction. Empty if they are not known."""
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
