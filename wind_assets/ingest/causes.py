"""Why an alarm stops a turbine: by the user's rule, else by the export's own category, else by the message's words.

An alarm that gets no cause here is a fault or a requested stop if its category says so. The warehouse then matches
alarms with the stops in the SCADA data.
"""

import re
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from wind_assets.ingest._classing.wording import component_in, concepts_in
from wind_assets.ingest._settings.sections import AlarmRule
from wind_assets.ingest._words import fits, meanings, vocabulary

_LANGUAGES = ("english", "german", "french", "spanish", "portuguese", "italian", "danish", "chinese")
_STOPPING = ("fault", "requested_stop")
_BY_PEOPLE = ("repair", "maintenance")


class Reason(NamedTuple):
    stop_cause: str | None = None
    stop_cause_by: str | None = None
    stop_iec_category: str | None = None


def names_its_alarm(rule: AlarmRule) -> bool:
    """Whether a rule picks alarms by their text or exact code, and not by a status or a range of codes."""
    return bool(rule.match) or bool(rule.code and re.fullmatch(r"[\w :-]+", rule.code))


def with_stop_causes(alarms: pd.DataFrame) -> pd.DataFrame:
    """Add the fields of `Reason` as columns.

    The input column `is_named_fault` marks alarms that a rule calls a fault by their text or exact code.
    """
    key = ["template", "status", "iec_category", "category", "cause", "is_named_fault"]
    facts = alarms[key].astype(object).fillna("")
    kinds = facts.drop_duplicates()
    reasons = pd.DataFrame([reason_of(*kind) for kind in kinds.itertuples(index=False)], kinds.index, Reason._fields)
    found = facts.merge(kinds.join(reasons), on=key, how="left")
    return alarms.assign(**{name: found[name].to_numpy() for name in Reason._fields})


def reason_of(
    message: str,
    status: str = "",
    export_category: str = "",
    category: str = "",
    ruled_cause: str = "",
    is_named_fault: bool = False,
) -> Reason:
    by_words = _answer("cause", message)
    if by_words in _BY_PEOPLE and category in ("routine", "warning"):  # a reminder, such as "Service due"
        by_words = None
    iec_category, causes = _iec_category(export_category or status)
    if ruled_cause or is_named_fault:
        ruled_cause = ruled_cause or "fault"
        return Reason(ruled_cause, "rule", iec_category if ruled_cause in causes else None)
    if iec_category:
        return Reason(by_words if by_words in causes else causes[0], "iec category", iec_category)
    by_column = _answer("cause", export_category or status, is_category=True)
    cause = by_words if by_column is None or (by_column == "environment" and by_words) else by_column
    if cause:
        return Reason(cause, "words")
    return Reason(stop_iec_category=_answer("iec_category", message) if category in _STOPPING else None)


def _iec_category(text: str) -> tuple[str | None, list[str]]:
    """The category that a cell names, and the causes that belong to it."""
    for name, category in meanings("stops")["export_categories"].items():
        if re.search(category["written"], text, re.IGNORECASE):
            return name, category["causes"]
    return None, []


@lru_cache(maxsize=2**16)
def _answer(question: str, text: str, is_category: bool = False) -> str | None:
    # The general words are needed too, to take compounds such as "Netzfehler" apart.
    words = vocabulary("parts", "measures", "events", *(f"stops_{language}" for language in _LANGUAGES))
    concepts = {*concepts_in(text), *words.concepts(text)}
    if component_in(text) not in (None, "controller") or "grid_side" in concepts:
        concepts.add("part")
    if is_category:  # in a column of categories, a bare "Grid" is the reason for a stop
        concepts.add("stop")
    answer = next((rule["is"] for rule in meanings("stops")[question] if fits(rule["needs"], concepts)), None)
    return None if answer == "none" else answer
