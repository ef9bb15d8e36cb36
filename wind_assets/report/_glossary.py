"""The glossary, and the links to it. Its text is in `glossary.toml`, which also gives `docs/glossary.md`."""

import re
import tomllib
from functools import cache
from importlib.resources import files

from markupsafe import Markup, escape

PATH = "glossary.html"
_IN_SENTENCES = re.compile(r"warning limit|severity|alarm temperature|nearby turbines")
"""The terms that are linked wherever a warning's sentences use them."""


@cache
def definitions() -> dict[str, str]:
    """The definitions by term, in the glossary's order."""
    return tomllib.loads((files(__package__) / "glossary.toml").read_text("utf-8"))


def anchor(term: str) -> str:
    """The term's anchor. It is the same as that of the term's heading in the manual."""
    return term.lower().replace(" ", "-")


def term_link(root: str, term: str, text: str | None = None) -> Markup:
    """A link to a term. `root` is the relative path to the report's folder. Raises `KeyError` for an unknown term."""
    if anchor(term) not in _anchors():
        raise KeyError(f"The glossary has no term {term!r}.")
    return Markup('<a class="term" href="{}{}#{}">{}</a>').format(root, PATH, anchor(term), text or term)


def with_links(root: str, text: str) -> Markup:
    """The text, escaped, with its terms linked."""
    return Markup(_IN_SENTENCES.sub(lambda found: term_link(root, found[0]), escape(text)))


def with_code(definition: str) -> Markup:
    return Markup(re.sub(r"`(.*?)`", r"<code>\1</code>", escape(definition)))


@cache
def _anchors() -> frozenset[str]:
    return frozenset(map(anchor, definitions()))
