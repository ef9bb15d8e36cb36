"""Parses cells as numbers. A table has one decimal mark, which is never guessed from a cell such as `1,234`."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._opening.table import Batch, Table, as_text, flags, is_missing
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, shown
from wind_assets.ingest._settings.sections import SignalSettings

_OTHER_MARK = {".": ",", ",": "."}
_FIRST_LOOK_ROWS = 20
_SPACES = " '\u2019\u00a0\u202f\u2009"
_MAYBE_GROUPED = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


class NumberReader:
    def __init__(self, table: Table, settings: SignalSettings, small: Collection[int] = (), advice: str = "") -> None:
        """The columns in `small` never reach a thousand, so a mark in them is a decimal mark."""
        self._table, self._settings, self._small = table, settings, small
        self._advice = advice
        self._decimal: str | None = settings.decimal
        self._words = [word.strip().lower() for word in settings.missing_values if isinstance(word, str)]

    def read(self, batch: Batch, positions: Collection[int]) -> dict[int, np.ndarray]:
        texts = [position for position in positions if not _is_numeric(batch.columns[position])]
        self._decimal = self._decimal or self._find_decimal(batch, texts)
        if self._decimal == ",":
            self._table.notes["numbers"] = "with a decimal comma"
        return {position: self._column(batch, position) for position in positions}

    def _find_decimal(self, batch: Batch, positions: list[int]) -> str | None:
        for size in (_FIRST_LOOK_ROWS, len(batch)):
            first_ambiguous = None
            for position in positions:
                text = with_leading_minus(as_text(batch.columns[position].slice(0, size)))
                is_ambiguous = flags(pc.match_substring_regex(text, _MAYBE_GROUPED)) & (position not in self._small)
                if mark := self._proven_mark(text, is_ambiguous):
                    return mark
                if is_ambiguous.any() and first_ambiguous is None:
                    first_ambiguous = text[is_ambiguous.argmax()].as_py(), int(batch.lines[is_ambiguous.argmax()])
        if first_ambiguous:
            advice = self._advice or f"""Set {self._settings.hint('decimal = "." or ","')}."""
            raise Refusal(
                f"{shown(first_ambiguous[0])} may have a decimal mark or a thousands mark. {advice}",
                first_ambiguous[1],
                SuggestedSetting("decimal", (".", ",")),
            )
        return None

    def _proven_mark(self, text: pa.Array, is_ambiguous: np.ndarray) -> str | None:
        for mark in ".,":
            has_mark = flags(pc.match_substring_regex(text, rf"^[^{mark}]*[{mark}]\d+([eE][-+]?\d+)?$"))
            is_usual = (mark, self._table.delimiter) == (".", ",")
            if (has_mark & (is_usual | ~is_ambiguous)).any():
                return mark
        return None

    def _column(self, batch: Batch, position: int) -> np.ndarray:
        cells = batch.columns[position]
        if not _is_numeric(cells):
            cells = cells.cast(pa.string())
            parsed = None if self._words else self._plain(cells)
            cells = self._spelled(cells, batch, position) if parsed is None else parsed
        elif cells.type == pa.float32():
            cells = cells.cast(pa.string())  # 0.1 stays 0.1, not 0.10000000149
        return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)

    def _plain(self, text: pa.Array) -> pa.Array | None:
        if self._decimal == ",":
            if pc.any(pc.match_substring(text, ".")).as_py():
                return None
            text = pc.replace_substring(text, ",", ".")
        try:
            text.slice(0, 50).cast(pa.float64())  # failing on a whole column is slow
            return text.cast(pa.float64())
        except pa.ArrowInvalid:
            return None

    def _spelled(self, cells: pa.Array, batch: Batch, position: int) -> pa.Array:
        mark = self._decimal or "."
        text = with_leading_minus(as_text(cells))
        text = pc.if_else(is_missing(text, [*self._words, "inf", "-inf", "infinity", "-infinity"]), None, text)
        group = f"[{_OTHER_MARK[mark]}{_SPACES}]"
        number = rf"^[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"
        is_wrong = flags(pc.invert(pc.match_substring_regex(text, number)))
        if is_wrong.any():
            row = is_wrong.argmax()
            advice = self._advice or f"If it means no value, add it to {self._settings.hint('missing_values')}."
            raise Refusal(
                f"{shown(text[row])} in column {shown(self._table.header[position])} is not a number with {mark!r} as "
                f"its decimal mark. {advice}",
                int(batch.lines[row]),
            )
        return pc.replace_substring(pc.replace_substring_regex(text, group, ""), mark, ".")


def with_leading_minus(text: pa.Array) -> pa.Array:
    """`-12.5` for SAP's `12.5-`, and for a typographic minus."""
    text = pc.replace_substring(text, "\u2212", "-")
    if not pc.any(pc.ends_with(text, "-")).as_py():
        return text
    return pc.replace_substring_regex(text, r"^([\d.,][^-]*?)\s*-$", r"-\1")


def _is_numeric(cells: pa.Array) -> bool:
    kind = cells.type
    return pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)
