"""Decodes bytes in any encoding into blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.code_pages import likely_code_page
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, shown
from wind_assets.ingest._settings.sections import FileSettings

BLOCK_BYTES = 8 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages, or UTF-8 with a damaged byte, look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[ÂÃ][^\x00-\x7f]|[\ufffd\u0192\u2020\u2021\u02c6\u2030\u2039\u203a\u02dc\u201a¤¥¦¨¬¯\xb8¹þÞ]"
    r"|[\d (\[][ø¡][CF]\b|\d[ø¡]|[A-Za-zß-ÿ][\u201e\u201d\u201c\u2026¡¢£§©«®±³¶»¼½¾¿][a-zß-ÿ]|[a-zß-ÿ][ŸŒ]"
)


class Decoder:
    """Decodes a text file.

    A byte-order mark or valid UTF-8 decides the encoding. Otherwise the setting does, or else Windows-1252 if it
    fits.
    """

    def __init__(self, settings: FileSettings, notes: dict[str, str], line_end: bytes = b"\n") -> None:
        """A block ends after `line_end`. Markup passes ">", because it may be one long line."""
        self._settings, self._notes, self._line_end = settings, notes, line_end

    def blocks(self, stream: IO[bytes], size: int) -> Iterator[tuple[int, bytes]]:
        """Yield the number of each block's first line, and the block, whose lines end in a line feed."""
        line, rest = 1, b""
        for chunk in self._narrow(stream, size):
            data = rest + chunk
            if b"\r" in data:
                body, last = data[:-1], data[-1:]  # a final CR may be half of a CRLF
                data = (body + last if last != b"\r" else body).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                data += last if last == b"\r" else b""
            if self._line_end == b"\n":
                _refuse_long_lines(data, line)
                end = _end_of_last_row(data)
            else:
                end = data.rfind(self._line_end) + 1 or len(data)
            block, rest = data[:end], data[end:]
            if block:
                yield line, self._as_utf8(block, line)
                line += block.count(b"\n")
        if rest := rest.rstrip(b"\r\x1a"):
            yield line, self._as_utf8(rest + b"\n", line)

    def _narrow(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        """Yield chunks of the stream, converting UTF-16 and UTF-32 to UTF-8, so that a line feed is one byte."""
        chunk = stream.read(max(size, 64))
        wide = _wide_encoding(chunk)
        if wide is None:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        else:
            self._notes["encoding"] = wide.upper()
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        try:
            while chunk:
                yield decoder.decode(chunk).encode() if decoder else chunk
                chunk = stream.read(size)
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            raise Refusal(f"starts as {wide} text but is damaged or cut short. Export it again.") from None

    def _as_utf8(self, block: bytes, line: int) -> bytes:
        if b"\0" in block:
            cause = "holds binary data, not text. We read CSV, Excel and Parquet files, also in gzip or zip."
            raise Refusal(cause, line + block.count(b"\n", 0, block.index(b"\0")))
        if block.isascii():
            return block
        try:
            block.decode()
        except UnicodeDecodeError:
            return self._from_code_page(block, line).encode()
        return block.replace(codecs.BOM_UTF8, b"")

    def _from_code_page(self, block: bytes, line: int) -> str:
        given = self._settings.encoding
        text = block.decode(given or "cp1252", errors="replace")
        if odd_character := re.search("\ufffd", text) if given else _NOT_WESTERN.search(text):
            around = shown(text[max(odd_character.start() - 12, 0) : odd_character.end() + 12])
            above, likely = text.count("\n", 0, odd_character.start()), likely_code_page(block)
            advice = "Save the file as UTF-8, or name its code page as `encoding`"
            if likely and likely != given:
                reading = shown(block.split(b"\n", above + 1)[above].decode(likely, errors="replace"))
                advice = f"""If the line reads {reading}, set {self._settings.hint(f'encoding = "{likely}"')}"""
            raise Refusal(
                f"{around} is neither UTF-8 nor {given or 'Western European'} text. {advice}.",
                line + above,
                SuggestedSetting("encoding", (likely,) if likely and likely != given else ()),
            )
        self._notes["encoding"] = given or "not UTF-8; taken as Windows-1252 (the setting `encoding` names another)"
        return text


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return marked
    even, odd = start[0:64:2], start[1:64:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return name
    return None


def _refuse_long_lines(data: bytes, line: int) -> None:
    start = 0
    while len(data) - start > _limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + _limits.LINE_BYTES + 1)
        if end < 0:
            cause = f"longer than the limit of {_limits.LINE_BYTES:,} bytes for a line. Is this a table?"
            raise Refusal(cause, line + data.count(b"\n", 0, start))
        start = end + 1


def _end_of_last_row(data: bytes) -> int:
    """The offset after the last line feed that is not inside a quoted cell."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and last - end < _limits.LINE_BYTES // 2:
        start = data.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', start, end), start
    return last if quotes % 2 else end
