"""Names that hold both a turbine and a signal, such as `SITE.L1.K1.Active power`, and the names of files."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._words import vocabulary

TURBINE_NAME = r"(?i)(?<![a-z0-9])(?:wtg|wt|wea|wec|wka|turbine|aero|ag|t)[ _-]?\d{1,3}(?![\d:])"
_GAPS = " _.:/\\|-#"
_FEWEST_TAGGED = 0.6
_NAMES_LOOKED_AT = 2000


def captured(match: re.Match[str]) -> str:
    """The turbine's name in a match. Several groups are joined by spaces, which also replace their underscores."""
    groups = list(filter(None, match.groups())) or [match[0]]
    return " ".join(groups).replace("_", " ") if len(groups) > 1 else groups[0]


def split_tag(name: str, pattern: str) -> tuple[str, str] | None:
    """Split a tag into its turbine and its signal.

    The signal is what follows the match, or else what precedes it. The unit stays with the signal.
    """
    bare, unit = split_unit(name)
    if not (match := re.search(pattern, bare)):
        match = re.search(pattern, unit or "")
        return (captured(match), bare) if match else None
    signal = bare[match.end() :].strip(_GAPS)
    if not vocabulary("parts", "measures", "short").concepts(signal) - {"mean", "min", "max", "std"}:
        before = bare[: match.start()].strip(_GAPS)
        signal = f"{before} {signal}".strip() if not signal or _measures(before) else signal
    return captured(match), f"{signal} ({unit})" if unit else signal


def is_bare(signal: str) -> bool:
    """Whether a tag's signal part is empty or only a unit, so that the file's name must give the signal."""
    return not signal or signal.startswith(" (")


def infer_tag_pattern(names: Sequence[str]) -> str | None:
    """A `tag_pattern` under which the names fall into turbines that have the same signals."""
    names = list(dict.fromkeys(filter(None, names)))[:_NAMES_LOOKED_AT]
    counts = {pattern: _turbines_found(names, pattern) for pattern in _candidates(names)}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] else None


def infer_cell_pattern(cells: Collection[str], turbines: Collection[str]) -> str | None:
    """A `tag_pattern` that finds the turbine in cells such as `WF01-T11-MDK10`.

    It looks for names like those of `turbines`, or for usual turbine names if none are known.
    """
    if any(cell in turbines for cell in cells):
        return None
    if pattern := pattern_like(turbines) if turbines else TURBINE_NAME:
        found = [(cell, match) for cell in cells if (match := re.search(pattern, cell))]
        has_more = any(match.end() < len(cell) or match[0] in turbines for cell, match in found)
        if has_more and 2 * len(found) >= len(cells):
            return pattern
    return None


def pattern_like(turbines: Collection[str]) -> str | None:
    """A pattern for names like those of `turbines`, with any numbers. Names that are only a number are left out."""
    shapes = sorted({re.sub(r"\d+", r"\\d+", re.escape(name)) for name in turbines if not name.isdigit()})
    return _whole("|".join(shapes)) if shapes else None


def file_stem(table_name: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", table_name.replace("\\", "/").rsplit("/", 1)[-1])


def signal_in_file_name(table_name: str, turbine_pattern: str | None = None) -> str:
    """The name of a file or sheet without its turbine and dates: `Active_Power` for `T01_Active_Power_2024-03.csv`."""
    stem = file_stem(table_name)
    stem = re.sub(r"(?<!\d)(?:(?:19|20)\d{2,12}(?:[-_. T]\d\d(?!\d))*|\d\d[-_.]\d\d[-_.]\d{4})", " ", stem)
    return re.sub(turbine_pattern or TURBINE_NAME, " ", stem).strip(_GAPS)


def name_pattern(table_name: str) -> str:
    """A glob pattern that matches this file's name with any date in it."""
    name = table_name.replace("\\", "/").rsplit("/", 1)[-1]
    return re.sub(r"(?<!\d)(19|20)\d\d[\d_.-]*\d|(?<!\d)(19|20)\d\d|[\[\]?]", "*", name)


def _candidates(names: list[str]) -> Iterator[str]:
    words = Counter(
        re.sub(r"\d+$", "", word)
        for name in names
        for word in set(re.findall(r"[A-Za-z]+[ _-]?\d+|[A-Za-z]+\d+", name))
    )
    yield from (_whole(rf"{re.escape(word)}\d+") for word, _ in words.most_common(8))
    yield TURBINE_NAME
    for gap in ("\\.", "/", "\\\\", ":", "\\|", "_"):
        if 2 * sum(bool(re.search(gap, name)) for name in names) > len(names):
            yield from (f"^(?:[^{gap}]*{gap}){{{at}}}([^{gap}]+)" for at in reversed(range(7)))


def _whole(pattern: str) -> str:
    return f"(?<![A-Za-z0-9])(?:{pattern})(?![0-9])" if "|" in pattern else f"(?<![A-Za-z0-9]){pattern}(?![0-9])"


def _turbines_found(names: list[str], pattern: str) -> float:
    """How many turbines the pattern tells apart, or 0 if what it finds are not turbines."""
    pairs = [pair for name in names if (pair := split_tag(name, pattern))]
    turbines, signals = {turbine for turbine, _ in pairs}, {signal for _, signal in pairs}
    if len(pairs) < _FEWEST_TAGGED * len(names) or len(set(pairs)) < len(pairs) or not pairs:
        return 0
    if any(vocabulary("parts", "measures").concepts(turbine) - {"filler"} for turbine in turbines):
        return 0
    is_usual = all(re.fullmatch(TURBINE_NAME, turbine) for turbine in turbines)
    is_grid = len(turbines) > 1 and len(turbines) * len(signals) <= 1.5 * len(pairs)
    has_numbers = all(re.search(r"\d", turbine) for turbine in turbines)
    is_telling = has_numbers or (len(signals) > 1 and min(map(len, turbines)) > 2) or all(map(_measures, signals))
    is_lone = len(turbines) == 1 and is_usual and len(pairs) == len(names) and not all(map(is_bare, signals))
    return len(turbines) + 0.5 * is_usual if (is_grid and is_telling) or is_lone else 0


def _measures(text: str) -> set[str]:
    return vocabulary("measures").concepts(text) - {"filler"}
