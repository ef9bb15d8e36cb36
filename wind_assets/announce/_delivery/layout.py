"""Lays a message out for one service: escaped for its markup, and in pieces that it accepts."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

_RENDER_TEXT_AS_MARKDOWN = ("Discord", "Mattermost", "Zulip")
"""These services render Markdown. Apprise treats them as plain text, so we must escape the text ourselves."""
_MARKUP_IN_TITLE = re.compile(r"(?:[\s\x00-\x1f<>&*`~|@\[\]\\]|__+|\b_|_\b|^[#+-]+)+")
_MENTION = re.compile(r"@|<(?=at>)", re.IGNORECASE)
_MOST_PARAGRAPHS = 20
_MOST_PIECES = {"upstream": 5, "truncate": 1, "split": math.inf}
"""The most pieces of one message, by the URL's option `overflow`. Its default is `upstream`."""
_TITLE_EXTRAS = 24
"""Room for a piece's number, and for what Apprise puts between the title and the body."""
_SHORT_MESSAGE = 500
"""If a service allows fewer characters than this, as SMS does, only the first piece has the whole title."""


class Paragraph(NamedTuple):
    text: str
    link: str | None = None


class Piece(NamedTuple):
    title: str
    body: str


class Layout:
    """Splits and escapes messages for one service. `format` is the text format of the pieces, such as "markdown"."""

    def __init__(self, service: Any) -> None:
        self._service, self.format = service, service.resolve_format("text")
        is_markdown = self.format == "text" and service.service_name in _RENDER_TEXT_AS_MARKDOWN
        self._markup = "markdown" if is_markdown else self.format

    def pieces(self, title: str, paragraphs: Sequence[Paragraph]) -> list[Piece]:
        """Split a message into pieces. Paragraphs that do not fit are replaced by a line that counts them."""
        service = self._service
        title = _MARKUP_IN_TITLE.sub(" ", title).strip()[: service.body_maxlen // 2]
        if service.title_maxlen > 0:
            title = title[: max(service.title_maxlen - len(" (10/10)"), 1)]
        later_title = title if service.body_maxlen >= _SHORT_MESSAGE else ""
        most = _MOST_PIECES[service.overflow_mode]
        for shown in range(min(len(paragraphs), _MOST_PARAGRAPHS), 0, -1):
            rest = [Paragraph(f"And {len(paragraphs) - shown} more.")] * (shown < len(paragraphs))
            bodies = self._bodies([*paragraphs[:shown], *rest], self._room(title), self._room(later_title))
            if len(bodies) <= most:
                break
        if len(bodies) == 1 or most == 1:
            return [Piece(title, bodies[0])]
        return [
            Piece(f"{title if number == 1 else later_title} ({number}/{len(bodies)})".strip(), body)
            for number, body in enumerate(bodies, 1)
        ]

    def _room(self, title: str) -> int:
        service = self._service
        is_in_body = service.title_maxlen <= 0 or service.overflow_amalgamate_title
        return service.body_maxlen - (len(title) + _TITLE_EXTRAS if is_in_body else 0)

    def _bodies(self, paragraphs: list[Paragraph], first_room: int, later_room: int) -> list[str]:
        bodies: list[str] = []
        for paragraph in paragraphs:
            for separator, part in self._parts(paragraph, first_room):
                room = first_room if len(bodies) == 1 else later_room
                if bodies and self._length(joined := bodies[-1] + self._escaped(separator) + part) <= room:
                    bodies[-1] = joined
                else:
                    bodies.append(part)
        return bodies

    def _parts(self, paragraph: Paragraph, room: int) -> Iterator[tuple[str, str]]:
        """The parts to keep whole, each with its separator: the paragraph if it fits, or else its words."""
        # The zero-width space stops text such as "@everyone" from notifying people in Discord and Teams.
        text = _MENTION.sub("\\g<0>\u200b", paragraph.text.strip())
        link = paragraph.link and self._link(paragraph.link)
        whole = self._escaped("\n").join(filter(None, [self._escaped(text), link]))
        if self._length(whole) <= room:
            yield "\n\n", whole
            return
        longest_word = max(room // 6, 1)  # escaping can turn one character into six
        for space, word in re.findall(rf"(\s*)(\S{{1,{longest_word}}})", f"\n\n{text}"):
            yield space, self._escaped(word)
        if link and self._length(link) <= room:
            yield "\n", link

    def _link(self, url: str) -> str:
        if self.format == "markdown":
            return f"[Open the page]({quote(url, safe=':/%[]')})"
        return self._escaped(url) if self.format == "html" else url

    def _escaped(self, text: str) -> str:
        from apprise.conversion import convert_between

        return convert_between("text", self._markup, text)

    def _length(self, body: str) -> int:
        """The length in bytes. No service counts more than that, whether it counts bytes or characters."""
        return len(self._service.dialect_convert(body, self.format).encode())
