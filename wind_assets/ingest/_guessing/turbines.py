"""Where a table's turbine is named if no column does, and how a log's names match those of SCADA."""

import re
from collections.abc import Collection

from wind_assets.ingest._guessing.draft import Draft, Line
from wind_assets.ingest._headers import canonical, listing
from wind_assets.ingest._mapping.tags import TURBINE_NAME, infer_cell_pattern, pattern_like

_SHORT_CODE = r"(?<![^\W_])([A-Z]{1,4}-?\d{1,3})(?![^\W_])"
_WHOLE_NAME = r"^(?!(?:19|20)\d\d)([A-Za-z]{0,3}\d{1,8})(?:\.|$)"
_NUMBERED = r"\d{1,3}[#号]"
_FIRST_NUMBER = r"^(?!(?:19|20)\d\d)(\d{4,8})[_ -]"


def propose_turbine_pattern(
    kind: str, table_names: list[str], turbines: Collection[str], draft: Draft, are_apart: bool = False
) -> None:
    """Propose `turbine_pattern` for tables in which no column names the turbine.

    `are_apart` says that the tables are known to be of different turbines.
    """
    if pattern := pattern_in_names(table_names, turbines) or (_where_names_differ(table_names) if are_apart else None):
        examples = listing(list(dict.fromkeys(str(_in_name(pattern, name)) for name in table_names)), 3)
        unsure_because = f"no column names the turbine; file names seem to, as in {examples}"
        draft.put(kind, "turbine_pattern", Line(pattern, unsure_because))


def pattern_in_names(table_names: list[str], turbines: Collection[str]) -> str | None:
    """A pattern that finds a turbine in every table name: one shaped like the known `turbines`, or else a usual one."""
    patterns = filter(None, (pattern_like(turbines), TURBINE_NAME, _SHORT_CODE, _NUMBERED, _WHOLE_NAME, _FIRST_NUMBER))
    return next(
        (pattern for pattern in patterns if table_names and all(_in_name(pattern, name) for name in table_names)), None
    )


def match_names(kind: str, cells: Collection[str], turbines: Collection[str], draft: Draft) -> None:
    """Propose how to match a log's turbine names to SCADA's. Entries under another name would never be used."""
    cells = sorted(set(map(canonical, cells)))
    if pattern := infer_cell_pattern(cells, turbines):
        draft.put(
            kind,
            "tag_pattern",
            Line(
                pattern,
                remark=f"finds the turbine in {listing([cell for cell in cells if re.search(pattern, cell)], 1)}",
            ),
        )
    elif turbines and cells and not set(cells) & set(turbines):
        by_number = {_number(name): name for name in turbines}
        pairs = {cell: by_number[_number(cell)] for cell in cells if _number(cell) in by_number.keys() - {None}}
        unsure_because = f"SCADA calls its turbines {listing(sorted(turbines), 3)}"
        if pairs and len(by_number) == len(turbines) and len(set(pairs.values())) == len(pairs):
            draft.put(kind, "turbine_names", Line(pairs, f"{unsure_because}; these were matched by their numbers"))
        else:
            draft.put(
                kind,
                "turbine_names",
                Line({cells[0]: min(turbines)}, f"{unsure_because}, but this log uses other names", False),
            )


def _where_names_differ(table_names: list[str]) -> str | None:
    """A pattern for the first word that differs between the files' names and is not a date."""
    for at, words in enumerate(
        zip(*(re.split(r"[\s_.-]+", name.rsplit("/", 1)[-1]) for name in table_names), strict=False)
    ):
        if len(set(words)) > 1 and not any(re.match(r"(19|20)\d\d", word) for word in words):
            return rf"^(?:[^\s_.-]+[\s_.-]+){{{at}}}([^\s_.-]+)"
    return None


def _in_name(pattern: str, table_name: str) -> str | None:
    for part in reversed(table_name.split("/")[1:][-3:]):
        if len(found := {match[0] if not match.groups() else match[1] for match in re.finditer(pattern, part)}) == 1:
            return found.pop()
    return None


def _number(name: str) -> int | None:
    return int(found[-1][-18:]) if (found := re.findall(r"\d+", name)) else None
