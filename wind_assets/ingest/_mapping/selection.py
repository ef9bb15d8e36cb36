"""Selects the rows of a table to read. Skipped rows are noted, unless the setting `only` excludes them."""

import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import Header
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._opening.table import Batch, Table, as_text, flags
from wind_assets.ingest._refusal import Refusal, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig

_NO_TURBINE = "without a turbine"


class Selection:
    def __init__(self, table: Table, reader_config: ReaderConfig, turbines: Turbines) -> None:
        self._table, self._settings, self._turbines = table, reader_config.settings, turbines
        self._only, self._kept = {}, 0
        for name, values in reader_config.settings.only.items():
            if (position := Header(table.header, table.header_line).find([name])) is None:
                raise Refusal(
                    f"no column {shown(name)}, which [{reader_config.settings.kind}.only] asks for.", table.header_line
                )
            self._only[position] = pa.array([value.lower() for value in values], pa.string())
        self.positions = [*self._only, *([] if turbines.position is None else [turbines.position])]

    def wanted(self, batch: Batch) -> Batch:
        for position, values in self._only.items():
            batch = batch.where(flags(pc.is_in(pc.utf8_lower(as_text(batch.columns[position])), values)))
        if (turbine := self._turbines.position) is not None:
            if self._settings.kind != "scada":
                batch = self._table.skip_rows(batch, flags(as_text(batch.columns[turbine]).is_null()), _NO_TURBINE)
            reason = f"in which tag_pattern finds no turbine in column {shown(self._table.header[turbine])}"
            batch = self._table.skip_rows(batch, self._turbines.is_foreign(batch), reason)
        self._kept += len(batch)
        return batch

    def refuse_if_nothing_was_kept(self) -> None:
        """Refuse a table in which no row names a turbine, or an alarm log in which most rows do not.

        A few rows about the whole site are usual. More than that means that the table is being misread.
        """
        count, line = self._table.skipped.get(_NO_TURBINE, (0, 0))
        kind = self._settings.kind
        if count > max(self._kept, 2) and kind == "alarms":
            advice = f"If a blank stands for the turbine above it, set {self._settings.hint('grouped = true')}"
            advice += "; if those rows are of the whole site, set grouped = false."
            if self._settings.grouped is None:
                raise Refusal(f"no turbine in this row, nor in {count - 1:,} more. {advice}", line)
        foreign = sum(count for count, _ in self._table.skipped.values())
        if not self._kept and foreign > (0 if kind == "scada" else 2):
            raise Refusal(f"no row names a turbine. Check turbine_id and tag_pattern under [{kind}] in farm.toml.")
