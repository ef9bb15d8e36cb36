"""Proposes settings for tables of vibration trends and oil samples."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from wind_assets.farm.signals import Catalogue
from wind_assets.ingest._guessing.draft import Draft, Line
from wind_assets.ingest._guessing.fields import Field, guess_fields
from wind_assets.ingest._guessing.logs import propose_columns, propose_turbine_names
from wind_assets.ingest._guessing.sample import Sample
from wind_assets.ingest._headers import Header, listing, plain, split_unit
from wind_assets.ingest._mapping.tags import infer_tag_pattern, signal_in_file_name
from wind_assets.ingest._measurements.names import concepts_of, names_by_signal, recognise
from wind_assets.ingest._measurements.table import MeasurementTable
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._parsing.clock import timed_tables
from wind_assets.ingest._refusal import Refusal, naming
from wind_assets.ingest._settings.reader_config import ReaderConfig, general
from wind_assets.ingest._words import meaning
from wind_assets.ingest.errors import UnreadableFileError

_KIND = "measurements"
_COLUMNS = f"{_KIND}.columns"
_VIBRATION = {"vibration", "rms", "acceleration", "envelope", "kurtosis", "crest", "unit:mm/s", "unit:m/s²"}
_WEAR = {"iron", "copper", "chromium", "nickel", "pq"}
_SHAFTS = {"hss", "ims", "lss", "planetary"}


def propose_layout(samples: list[Sample], turbines: Collection[str], draft: Draft) -> None:
    """Propose the columns of times, turbines and measuring points."""
    tables = [(sample, _usual_fields(sample, guess_fields(sample, _KIND, turbines))) for sample in samples]
    tables = [(sample, fields) for sample, fields in tables if "ts" in fields]
    propose_columns(_KIND, tables, draft)
    for sample, fields in list(tables):
        names = sample.filled(fields["tag"].headers[0]) if "tag" in fields else list(sample.rows)
        if "turbine_id" not in fields and (pattern := infer_tag_pattern(names)):
            draft.put(_KIND, "tag_pattern", Line(pattern, remark="finds the turbines in the headers or tags"))
            tables.remove((sample, fields))
    propose_turbine_names(_KIND, tables, turbines, draft)


def propose_signals(incoming: Path, paths: list[Path], reader_config: ReaderConfig, draft: Draft) -> None:
    """Propose a catalogue signal for each recognised name, and declare a new one for other vibration or wear values."""
    headers, unsure_reasons, unread = defaultdict(list), {}, []
    for table_name, names in _names_by_table(incoming, paths, reader_config):
        names = [name for name in names if name not in reader_config.catalogue]
        found = {name: recognise(name, table_name) for name in names}
        candidates = names_by_signal(found)
        for name, recognised in found.items():
            if recognised and all(candidates[signal] == [name] for signal in recognised.signals):
                for signal in recognised.signals:
                    headers[signal].append(name)
                    unsure_reasons[signal] = "nothing says which oil it is" if recognised.is_place_assumed else None
            elif facts := _declaration(name, table_name):
                headers[signal := _new_name(name, reader_config.catalogue)].append(name)
                draft.put("signals", signal, Line(facts, "not in the catalogue; check its component"))
            else:
                unread.append(name)
    for signal, repeated in headers.items():
        names = list(dict.fromkeys(repeated))
        draft.put(_COLUMNS, signal, Line(names[0] if len(names) == 1 else names, unsure_reasons.get(signal)))
    if unread:
        draft.comment(_COLUMNS, f"Not recognised, and so not read: {listing(list(dict.fromkeys(unread)), 400)}.")


def _usual_fields(sample: Sample, guessed: dict[str, Field]) -> dict[str, Field]:
    """Replace guessed fields by columns that have a usual name. A guessed turbine column is kept."""
    fields, headers = dict(guessed), list(sample.rows)
    for field, names in general()[_KIND]["columns"].items():
        with suppress(Refusal):
            at = Header(headers).find([field, *names])
            if at is not None and field != "time_of_day" and (field != "turbine_id" or field not in fields):
                fields[field] = Field([headers[at]])
    if "tag" not in fields or "value" not in fields:
        return {field: value for field, value in fields.items() if field not in ("tag", "value", "unit")}
    return fields


def _names_by_table(incoming: Path, paths: list[Path], reader_config: ReaderConfig) -> Iterator[tuple[str, list[str]]]:
    for path in paths:
        name = path.relative_to(incoming).as_posix()
        with suppress(UnreadableFileError):  # `try_files` reports it later
            for table in timed_tables(tables_in(path, name, reader_config), name, reader_config):
                with naming(table.name):
                    yield table.name, MeasurementTable(table, reader_config).signal_names()


def _declaration(name: str, table_name: str) -> dict[str, Any] | None:
    concepts, (label, unit) = concepts_of(name), split_unit(name)
    if not concepts & (_VIBRATION | _WEAR):
        return None
    component = _component(concepts) or _component(concepts_of(signal_in_file_name(table_name))) or "other"
    if component == "generator":
        component = "generator_bearing"
    return {"unit": (unit or "").strip("-"), "component": component, "label": label.replace("_", " "), "worse": "high"}


def _component(concepts: set[str]) -> str | None:
    return meaning("component", concepts | ({"gearbox"} if concepts & _SHAFTS else set()))


def _new_name(header: str, catalogue: Catalogue) -> str:
    words = [plain(word) for word in re.split(r"[\s_()\[\].-]+", header)]
    name = "_".join(filter(None, (re.sub(r"[^a-z0-9]", "", word) for word in words)))
    return name if name[:1].isalpha() and name not in catalogue else f"measured_{name}"
