"""Numbers that stand for "no value"."""

from collections.abc import Sequence

import numpy as np

from wind_assets.ingest._mapping.signal_columns import Column
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import SignalSettings

_USUAL_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)


class MissingCodes:
    """Blanks codes such as -999.

    -999 is never a temperature, but it can be a real reactive power. So a code is blanked only once the settings
    name it, or some column shows that the table uses it as a code.
    """

    def __init__(self, reader_config: ReaderConfig[SignalSettings], table: Table) -> None:
        self._catalogue, self._notes = reader_config.catalogue, table.notes
        self._in_use = {code for code in reader_config.settings.missing_values if not isinstance(code, str)}

    def blank(self, columns: Sequence[Column], numbers: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        for column in columns:
            values, lowest = numbers[column.position], self._catalogue[column.signal].min
            if not len(suspects := values[values <= _USUAL_CODES[0]]):
                continue
            codes = np.intersect1d(suspects, _USUAL_CODES)
            is_possible = column.conversion.apply(codes) >= (-np.inf if lowest is None else lowest)
            if len(codes) and not (values[~np.isin(values, codes)] < 0).any():
                is_possible[:] = False  # the column has no other negative value
            self._in_use.update(codes[~is_possible].tolist())
        if self._in_use:
            self._notes["no value"] = ", ".join(f"{code:g}" for code in sorted(self._in_use))
        return {position: self._blanked(values) for position, values in numbers.items()}

    def _blanked(self, values: np.ndarray) -> np.ndarray:
        is_blank = np.isinf(values)
        for code in self._in_use:
            is_blank |= values == code
        return np.where(is_blank, np.nan, values) if is_blank.any() else values
