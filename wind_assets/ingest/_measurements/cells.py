"""A laboratory's ways to write a result: `<1`, `>5000`, `n.d.` and ISO 4406 codes such as `18/16/13`."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._opening.table import as_text, flags, is_missing

_NOT_TESTED = ("n.t.", "n/t", "nt", "n.m.", "n.b.", "not tested", "not measured", "pending", "*")
_NOT_DETECTED = r"(?i)^(n\.?d\.?|n\.n\.|not detected|bdl|<\s*(lod|loq|dl))$"
_BOUND = r"^(?P<sign>[<>≤≥])=?\s*"
_RESULT = r"^([<>≤≥]=?\s*|[-*]\s*/\s*)?[-+]?[.,]?\d[\d.,/ ]*([eE][-+]?\d+)?\s*(?i:%|ppm|mg/kg|cst|g|mm/s)?$"
"""Matches a result. It may carry a unit, so that such a column is refused and not overlooked."""
_ISO_SIZES = ("14", "6", "4")
"""The particle sizes in µm, from the last number of a code to the first. A code of two numbers lacks 4 µm."""


def are_results(cells: pa.Array) -> bool:
    """Whether at least half of the filled cells are numbers, bounds or codes."""
    filled = _tested(cells).drop_null()
    return 2 * flags(pc.match_substring_regex(filled, _RESULT)).sum() >= max(len(filled), 1)


def split_results(cells: pa.Array, signal: str) -> tuple[pa.Array, pa.Array]:
    """Each cell's number as text, and its qualifier: `<` or `>` where the number is only a bound."""
    text = _tested(cells)
    if size := re.search(r"_iso_(4|6|14)um_code$", signal):
        text = pa.array([_part_of_code(cell, _ISO_SIZES.index(size[1])) for cell in text.to_pylist()], pa.string())
    signs = pc.struct_field(pc.extract_regex(text, _BOUND), "sign")
    qualifiers = pc.replace_substring(pc.replace_substring(signs, "≤", "<"), "≥", ">")
    return pc.replace_substring_regex(text, _BOUND, ""), qualifiers


def _tested(cells: pa.Array) -> pa.Array:
    text = as_text(cells)
    return pc.replace_substring_regex(pc.if_else(is_missing(text, _NOT_TESTED), None, text), _NOT_DETECTED, "0")


def _part_of_code(cell: str | None, from_end: int) -> str | None:
    if cell is None or cell.count("/") not in (1, 2):
        return cell
    parts = [part.strip() for part in reversed(cell.split("/"))]
    return parts[from_end] if from_end < len(parts) and parts[from_end] not in ("*", "-", "") else None
