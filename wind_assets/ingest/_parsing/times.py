"""Cells as times: ISO 8601, other spellings, Excel's day numbers and Unix time."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.table import as_text, flags, is_missing
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, shown
from wind_assets.ingest._settings.sections import FileSettings

_NAT = np.datetime64("NaT", "us")
_ORDERS = ("DMY", "MDY", "YMD")
_MONTHS = (
    "january januar enero janeiro janvier gennaio",
    "february februar febrero fevereiro février febbraio",
    "march märz mrz marzo março mars marts",
    "april abril avril aprile",
    "may mai mayo maio maggio maj",
    "june juni junio junho juin giugno",
    "july juli julio julho juillet luglio",
    "august agosto août",
    "september septiembre setembro septembre settembre",
    "october oktober octubre outubro octobre ottobre",
    "november noviembre novembro novembre",
    "december dezember diciembre dezembro décembre dicembre",
)
_ABBREVIATED_ZONES = {"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
_MOMENT = re.compile(
    r"(?P<day>.+?)(?:(?:t|,?\s+(?:at\s+)?|_)(?P<hour>\d\d?)[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt|[a-z]{3,4})?\s*(?:(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?)?"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?(?=$|[z+-])|$|(?=[t ]\d\d:))")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CHINESE_MARKS = str.maketrans({"年": "-", "月": "-", "日": " ", "时": ":", "分": ":", "秒": "", "\uff1a": ":"})
NO_TIME = ("0", "nat")
_PLACEHOLDER = re.compile(
    r"(0+[-/.:]?){2,}0([ t][\d:.z+]*)?|0?[01][-/.]0?[01][-/.](1900|0001|70)( .*)?|-?[01]([.,]0+)?"
)
"""Matches dates that mean "no time": all zeros, or 1 January of 1900, 0001 or 1970."""
_LAST_DAYS = ("2958465", "99991231", "253402300799", "253402214400")
"""The year 9999 as Excel, SAP and Unix write it."""


class Times(NamedTuple):
    values: np.ndarray
    """NaT where the cell is blank, or holds a placeholder such as 9999-12-31, 1970-01-01 or 0000-00-00."""
    is_local: np.ndarray
    """True for a local time, False for one in UTC."""


class TimeReader:
    """Reads the times of one table. The order of day and month is decided once, from all of its dates."""

    def __init__(self, settings: FileSettings, all_cells: Callable[[], Iterable[pa.Array]]) -> None:
        self._settings, self._all_cells = settings, all_cells
        self.order: str | None = settings.date_order

    def read(self, cells: pa.Array, lines: np.ndarray) -> Times:
        times = _standard(cells)
        if times is None:
            text = as_text(cells)
            text = pc.if_else(is_missing(text, NO_TIME), None, text)
            times = _standard(text) or self._spelled(text, lines)
        years = times.values.astype("datetime64[Y]").astype(np.int64) + 1970
        is_wrong = ~np.isnat(times.values) & ((years < _limits.FIRST_YEAR) | (years > _limits.LAST_YEAR))
        return Times(np.where(is_wrong, _NAT, times.values), times.is_local & ~is_wrong) if is_wrong.any() else times

    def _spelled(self, text: pa.Array, lines: np.ndarray) -> Times:
        coded = text.fill_null("").dictionary_encode()
        rows, spellings = coded.indices.to_numpy(), coded.dictionary.to_pylist()
        values, is_local = np.full(len(spellings), _NAT), np.zeros(len(spellings), bool)
        for index, spelling in enumerate(spellings):
            try:
                if spelling and not _is_placeholder(spelling):
                    microseconds, is_local[index] = self._moment(spelling)
                    values[index] = microseconds
            except (ValueError, OverflowError):
                order = f" in the order {self.order}" if self.order else ""
                cause = f"{shown(spelling)} is not a date and time{order}. Write it like 2024-03-31 14:50."
                raise Refusal(cause, int(lines[(rows == index).argmax()])) from None
            except Refusal as refusal:
                line = refusal.line or int(lines[(rows == index).argmax()])
                raise Refusal(str(refusal), line, refusal.suggestion) from None
        return Times(values[rows], is_local[rows])

    def _moment(self, spelling: str) -> tuple[int, bool]:
        """Parse one time. Return the microseconds since 1970, and whether it is a local time."""
        text = _normal(spelling)
        if re.fullmatch(r"\d+([.,]\d+)?(e\+?\d+)?", text):
            return _from_number(float(text.replace(",", ".")))
        parts = _MOMENT.fullmatch(text)
        if parts is None:
            raise ValueError(text)
        offset = _offset_seconds(parts)
        seconds = self._day(parts["day"]) * 86400 + _seconds_of_day(parts) - (offset or 0)
        return round(seconds * 1e6), offset is None

    def _day(self, text: str) -> int:
        readings = _readings(text)
        if "" in readings:
            return readings[""]
        if not readings:
            raise ValueError(text)
        self.order = self.order or self._settle_order(text)
        if self.order not in readings:
            raise ValueError(text)
        return readings[self.order]

    def _settle_order(self, example: str) -> str:
        possible = list(_readings(example))
        seen: list[dict[str, int]] = []
        for cells in self._all_cells():
            for spelling in as_text(cells).drop_null().unique().to_pylist():
                parts = None if _is_placeholder(spelling) else _MOMENT.fullmatch(_normal(spelling))
                if parts and (readings := _readings(parts["day"])) and "" not in readings:
                    possible = [order for order in possible if order in readings] or possible
                    if not seen or seen[-1] is not readings:
                        seen.append(readings)
                if len(possible) == 1:
                    return possible[0]
        if "." in example and "DMY" in possible:
            return "DMY"  # no country writes the month first with dots
        if all(len({readings.get(order) for order in possible}) == 1 for readings in seen):
            return possible[0]
        # If one order gives consecutive days, propose it. The other would give one day of each month, which is
        # unlikely.
        days = {order: {readings[order] for readings in seen if order in readings} for order in possible}
        in_a_row = [
            order
            for order, order_days in days.items()
            if len(order_days) > 2 and max(order_days) - min(order_days) < len(order_days)
        ]
        choices = " or ".join(f'"{order}"' for order in possible)
        raise Refusal(
            f"no date in the file shows whether the day or the month comes first in {shown(example)}. "
            f"Set {self._settings.hint(f'date_order = {choices}')}.",
            suggestion=SuggestedSetting("date_order", tuple(in_a_row[:1] if len(in_a_row) == 1 else possible)),
        )


def _is_placeholder(spelling: str) -> bool:
    return spelling.startswith(_LAST_DAYS) or bool(spelling[0] in "-01" and _PLACEHOLDER.fullmatch(spelling.lower()))


def _standard(cells: pa.Array) -> Times | None:
    """Convert timestamp columns, and ISO text with an offset in all cells or in none. None for anything else."""
    if pa.types.is_timestamp(cells.type):
        targets = [pa.timestamp("us", cells.type.tz)]
    elif pa.types.is_string(cells.type):
        targets = [pa.timestamp("us", "UTC"), pa.timestamp("us")]
    else:
        return None
    for target in targets:
        with suppress(pa.ArrowInvalid):
            cells.slice(0, 20).cast(target, safe=False)  # failing on a whole column is slow
            values = cells.cast(target, safe=False).to_numpy(zero_copy_only=False)
            return Times(values, flags(cells.is_valid()) & (target.tz is None))
    return None


def _normal(spelling: str) -> str:
    text = spelling[:80].lower()
    text = _WEEKDAY.sub("", " ".join((text if text.isascii() else text.translate(_CHINESE_MARKS)).split()))
    return _COMPACT.sub(
        lambda at: f"{at[1]}-{at[2]}-{at[3]}" + (f" {at[4]}:{at[5]}:{at[6] or '00'}" if at[4] else ""), text
    )


def _from_number(number: float) -> tuple[int, bool]:
    if 20_000 < number < 80_000:
        return round((number - 25_569) * 86400) * 10**6, True
    for per_second in (1, 1e3, 1e6, 1e9):
        # From 1.99e9 on, ten digits could also be a date written as YYYYMMDDHH.
        if 3e8 < number / per_second < (1.99e9 if per_second == 1 else 4e9):
            return round(number / per_second * 1e3) * 1000, False
    raise ValueError(number)


def _seconds_of_day(parts: re.Match[str]) -> float:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    if parts["half"]:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (parts["half"] == "p")
    seconds = hour * 3600 + minute * 60 + float((parts["second"] or "0").replace(",", "."))
    if minute > 59 or seconds > 86400:
        raise ValueError(seconds)
    return seconds


def _offset_seconds(parts: re.Match[str]) -> int | None:
    if parts["sign"]:
        return int(f"{parts['sign']}1") * (int(parts["hours"]) * 3600 + int(parts["minutes"] or 0) * 60)
    if parts["zone"] in (None, "uhr"):
        return None
    if parts["zone"] not in ("z", "utc", "gmt", *_ABBREVIATED_ZONES):
        raise ValueError(parts["zone"])
    return _ABBREVIATED_ZONES.get(parts["zone"], 0) * 3600


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, int]:
    """The date as days since 1970, for each order in which it is valid. An unambiguous date has the key ""."""
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).strip(". "))
    if len(parts) != 3:
        return {}
    orders = {order: order for order in _ORDERS}
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = {"": "YMD"}
    elif parts[0].isalpha() or parts[1].isalpha():
        orders = {"": "MDY" if parts[0].isalpha() else "DMY"}
    readings = {}
    for name, order in orders.items():
        with suppress(ValueError):
            readings[name] = _days_since_1970(*(parts[order.index(letter)] for letter in "YMD"))
    return readings


def _days_since_1970(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError(year)
    named = [number for number, names in enumerate(_MONTHS, 1) if len(month) >= 3 and f" {month}" in f" {names}"]
    century = 0 if len(year) == 4 else 1900 if int(year) >= 80 else 2000
    return (date(century + int(year), named[0] if len(named) == 1 else int(month), int(day)) - date(1970, 1, 1)).days
