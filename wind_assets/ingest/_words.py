"""Translates headers and log texts into concepts, such as `gearbox` or `temp`.

The words of each language are in `vocabulary/`, and the rules that interpret concepts are in `meanings/`.
"""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

_HAN = "\u3400-\u9fff"
_TOKEN = re.compile(rf"[{_HAN}]+|\d+|[^\W\d_{_HAN}]+")
_ENDINGS = ("s", "es", "e", "en", "n", "er", "r", "ed", "d", "ing", "et", "a", "as", "o", "os", "i")
"""Plurals, participles, and the letters that join the parts of a compound."""
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_LETTERS = str.maketrans({"ø": "o", "æ": "ae"})
_LONGEST_PHRASE = 5
_LONGEST_WORD = 24
_LONGEST_TEXT = 400
_SHORTEST_IN_UNKNOWN = 6
"""Only a long word is recognised inside an unknown one: "gear" is not in "headgear", nor "hydr" in "dehydrate"."""
_SHORT_PARTS = ("ol",)


class Word(NamedTuple):
    text: str
    concepts: tuple[str, ...] = ()
    """Empty for a number and for an unknown word."""
    is_guess: bool = False
    """Whether the concepts are a guess, because the word only looks like an abbreviation of a known one."""


class Vocabulary:
    def __init__(self, *tables: str) -> None:
        self._concepts = {spelling: concepts for table in tables for spelling, concepts in entries(table)}
        self._may_be_short = "short" in tables
        self._split = lru_cache(maxsize=2**14)(self._parts)

    def concepts(self, text: str) -> set[str]:
        return {concept for word in self.words(text) for concept in word.concepts}

    def words(self, text: str) -> list[Word]:
        written = _TOKEN.findall(_apart(unicodedata.normalize("NFKC", text[:_LONGEST_TEXT])))
        tokens, words, at = [_folded(token) for token in written], list[Word](), 0
        while at < len(tokens):
            ends = range(min(at + _LONGEST_PHRASE, len(tokens)), at + 1, -1)
            end = next((end for end in ends if self._phrase(tokens[at:end])), at + 1)
            if end > at + 1:
                words.append(Word("".join(tokens[at:end]), self._phrase(tokens[at:end])))
            elif written[at].isupper() and written[at] in self._concepts:
                words.append(Word(tokens[at], self._concepts[written[at]]))
            else:
                words += self._split(tokens[at])
            at = end
        return words

    def _phrase(self, tokens: list[str]) -> tuple[str, ...]:
        joined = "".join(tokens)
        is_plural = joined.endswith("s") and len(tokens[-1]) > 3
        return self._concepts.get(joined) or (self._concepts.get(joined[:-1], ()) if is_plural else ())

    def _parts(self, token: str) -> list[Word]:
        if token in self._concepts or token.isdigit():
            return [Word(token, self._concepts.get(token, ()))]
        if whole := self._cover(token) or (self._may_be_short and self._shortened(token)):
            return whole
        for size in range(min(len(token), _LONGEST_WORD), _SHORTEST_IN_UNKNOWN - 1, -1):
            for start in range(len(token) - size + 1):
                if (part := token[start : start + size]) in self._concepts:
                    before, after = token[:start], token[start + size :]
                    rest = [] if after in ("", *_ENDINGS) else self._split(after)
                    return [*(self._split(before) if before else []), Word(part, self._concepts[part]), *rest]
        return [Word(token)]

    def _shortened(self, token: str) -> list[Word]:
        """Guess what an abbreviation means: `Tamb` is T and amb, `gea` starts "gear", and `pmp` is "pump" without
        vowels.
        """
        if len(token) < 3 or not token.isascii():
            return []
        if token[0] in "tpvn" and (rest := self._cover(token[1:])):
            return [Word(token[0]), *rest]
        known = [
            (word, concepts)
            for word, concepts in self._concepts.items()
            if word[0] == token[0] and concepts != ("filler",)
        ]
        for is_like in (
            lambda word: word.startswith(token),
            lambda word: word[0] + re.sub("[aeiou]", "", word[1:]) == token,
        ):
            found = sorted((word, concepts) for word, concepts in known if is_like(word))
            if found and all(concepts == found[0][1] or word.startswith(found[0][0]) for word, concepts in found):
                return [Word(token, found[0][1], is_guess=True)]
        return []

    def _cover(self, token: str) -> list[Word] | None:
        """Split the token into the fewest known words, or return None. Chinese text may include unknown characters."""
        is_han = bool(re.match(f"[{_HAN}]", token))
        best: dict[int, tuple[float, list[Word]]] = {0: (0, [])}
        for start in range(len(token)):
            if start in best:
                cost, words = best[start]
                for end, price, word in self._steps(token, start, is_han):
                    if end not in best or cost + price < best[end][0]:
                        best[end] = cost + price, [*words, word]
        return best[len(token)][1] if len(token) in best else None

    def _steps(self, token: str, start: int, is_han: bool) -> Iterator[tuple[int, float, Word]]:
        if is_han:
            yield start + 1, 3, Word(token[start])
        for end in range(start + 1, min(start + _LONGEST_WORD, len(token)) + 1):
            part = token[start:end]
            if part in self._concepts and (is_han or len(part) > 2 or part in _SHORT_PARTS):
                word = Word(part, self._concepts[part])
                yield end, 1, word
                if len(part) > 3:
                    yield from ((end + len(more), 1.4, word) for more in _ENDINGS if token.startswith(more, end))


@cache
def vocabulary(*tables: str) -> Vocabulary:
    return Vocabulary(*tables)


def entries(table: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each spelling in one table of the vocabulary, from all languages, with its concepts."""
    for language in _languages():
        for concepts, words in language.get(table, {}).items():
            for word in words.replace("-", "").split():
                spellings = [word] if word.isupper() else [_folded(word), _folded(word.translate(_SPELLED_OUT))]
                yield from ((spelling, tuple(concepts.split("+"))) for spelling in dict.fromkeys(spellings))


@cache
def meanings(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "meanings" / f"{name}.toml").read_text(encoding="utf-8"))


def fits(needs: str, concepts: Collection[str]) -> bool:
    """Whether the concepts meet a rule's `needs`, such as "bearing main|rotor !gearbox"."""
    wanted, unwanted = _terms(needs)
    return unwanted.isdisjoint(concepts) and not any(choices.isdisjoint(concepts) for choices in wanted)


@cache
def _terms(needs: str) -> tuple[list[set[str]], set[str]]:
    terms = needs.split()
    return [set(term.split("|")) for term in terms if term[0] != "!"], {term[1:] for term in terms if term[0] == "!"}


def meaning(question: str, concepts: Collection[str]) -> str | None:
    """The answer of the first rule that fits, in one list of `meanings/logs.toml`."""
    return next((rule["is"] for rule in meanings("logs")[question] if fits(rule["needs"], concepts)), None)


@cache
def _languages() -> list[dict[str, dict[str, str]]]:
    paths = sorted((files(__package__) / "vocabulary").iterdir(), key=lambda path: path.name)
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths if path.name.endswith(".toml")]


def _apart(text: str) -> str:
    """Put spaces between joined words: `GbxHSSBrg` gives `Gbx HSS Brg`."""
    return re.sub(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-ZÀ-Þ][a-zß-ÿ])", " ", text)


def _folded(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
