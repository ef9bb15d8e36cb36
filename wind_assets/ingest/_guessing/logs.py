"""Proposes settings for the alarm logs and work orders of an unknown vendor."""

from collections.abc import Collection

from wind_assets.ingest._classing.wording import concepts_in
from wind_assets.ingest._guessing.draft import Draft, Line
from wind_assets.ingest._guessing.field_scores import is_flag
from wind_assets.ingest._guessing.fields import Field, guess_fields
from wind_assets.ingest._guessing.sample import Sample
from wind_assets.ingest._guessing.turbines import match_names, propose_turbine_pattern
from wind_assets.ingest._headers import Header, listing
from wind_assets.ingest._mapping.tags import infer_tag_pattern, name_pattern, split_tag
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import SETTINGS

_TEXTS = ("message", "code", "status", "component", "iec_category")


def propose_log(kind: str, samples: list[Sample], turbines: Collection[str], draft: Draft) -> None:
    tables = [(sample, guess_fields(sample, kind, turbines)) for sample in samples]
    tables = [(sample, fields) for sample, fields in tables if "started_at" in fields]
    is_alike = len({tuple(sample.rows) for sample, _ in tables}) == 1
    states = [one for one, fields in tables if kind == "alarms" and _propose_states(one, fields, draft, is_alike)]
    propose_columns(kind, tables, draft)
    used = {header for _, fields in tables for field in fields.values() for header in field.headers}
    unread = [name for sample, _ in tables for name in sample.rows if name not in used and sample not in states]
    if unread:
        draft.comment(f"{kind}.columns", f"Not read: {listing(list(dict.fromkeys(unread)), 100)}.")
    propose_turbine_names(kind, [(one, fields) for one, fields in tables if one not in states], turbines, draft)


def propose_turbine_names(
    kind: str, tables: list[tuple[Sample, dict[str, Field]]], turbines: Collection[str], draft: Draft
) -> None:
    """Propose where to find the turbines' names, and how to match them to the `turbines` known from SCADA."""
    nameless = [one.name for one, fields in tables if "turbine_id" not in fields and not one.has_turbine_in_title]
    propose_turbine_pattern(kind, nameless, turbines, draft)
    cells = {
        cell for one, fields in tables if "turbine_id" in fields for cell in one.rows[fields["turbine_id"].headers[0]]
    }
    match_names(kind, cells - {""}, turbines, draft)


def propose_columns(kind: str, tables: list[tuple[Sample, dict[str, Field]]], draft: Draft) -> None:
    """Propose one list of headers for each field. A table that the list would misread gets settings of its own."""
    merged: dict[str, Field] = {}
    for name in SETTINGS[kind].fields:
        if found := [fields[name] for _, fields in tables if name in fields]:
            headers = list(dict.fromkeys(header for field in found for header in field.headers))
            merged[name] = Field(headers, next((field.unsure_because for field in found if field.unsure_because), None))
            draft.put(f"{kind}.columns", name, Line(_one_or_list(headers), merged[name].unsure_because))
    done = set()
    for sample, fields in tables:
        sample_headers = {name: fields[name].headers if name in fields else [""] for name in merged}
        wrong = {
            name: _one_or_list(sample_headers[name])
            for name in merged
            if _misreads(sample, merged[name].headers, sample_headers[name])
        }
        if wrong and (pattern := name_pattern(sample.name)) not in done:
            done.add(pattern)
            draft.put_for_files(kind, pattern, "columns", Line(wrong))


def _misreads(sample: Sample, headers: list[str], sample_headers: list[str]) -> bool:
    names = list(sample.rows)
    try:
        found = [names[at] for at in Header(names).find_all(headers)]
    except Refusal:
        return True
    return found[: len(sample_headers)] != list(filter(None, sample_headers))


def _one_or_list(headers: list[str]) -> str | list[str]:
    return headers[0] if len(headers) == 1 else headers


def _propose_states(sample: Sample, fields: dict[str, Field], draft: Draft, is_like_all: bool) -> bool:
    """Propose settings for a log with a column for each turbine or alarm. Return whether its headers name turbines."""
    keys = {header for name, field in fields.items() if name not in _TEXTS for header in field.headers}
    others = [name for name in sample.rows if name not in keys]
    pattern = None if "turbine_id" in fields else infer_tag_pattern(others)
    flags = [name for name in others if is_flag(sample.filled(name) or ["0"]) and concepts_in(name)]
    names = {pair[1] for name in others if pattern and (pair := split_tag(name, pattern))}
    has_flags = "message" not in fields and len(flags) > max(1, 0.8 * len(others)) and len(names) != 1
    match = None if is_like_all else name_pattern(sample.name)
    if pattern:
        draft.put_for_files("alarms", match, "tag_pattern", Line(pattern, remark="a column for each turbine"))
    if has_flags:
        draft.put_for_files("alarms", match, "flags", Line(True, remark="a column for each alarm"))
    for name in _TEXTS if pattern or has_flags else ():
        fields.pop(name, None)
    return bool(pattern)
