"""What a log's own status and words say, by the vocabulary and `meanings/logs.toml`."""

import re
from functools import lru_cache

from wind_assets.ingest._words import meaning, vocabulary

_DENIED = {"fault": "all_clear", "warning": "all_clear", "alarm": "all_clear", "symptom": "all_clear"}
_DENIED |= {"ok": "not_ok", "normal": "not_ok"}
_ASIDE = re.compile(
    r"\b(?:due to|because of|caused by|after|wegen|aufgrund|debido a|devido a|suite à|a causa di|pga)\b|[;,(]|\s-\s",
    re.IGNORECASE,
)
_WITHIN = {"generator": "generator_bearing", "rotor": "main_bearing"}
_CACHED = 2**16


@lru_cache(maxsize=_CACHED)
def concepts_in(text: str) -> frozenset[str]:
    """With `all_clear` in place of "no faults", and `not_ok` in place of "not ready"."""
    found, denies = set[str](), False
    for word in vocabulary("parts", "measures", "events").words(text):
        denied = next((_DENIED[concept] for concept in word.concepts if denies and concept in _DENIED), None)
        found.update([denied] if denied else word.concepts)
        denies = "not" in word.concepts or (denies and word.concepts in (("filler",), ("active",)))
    return frozenset(found)


@lru_cache(maxsize=_CACHED)
def component_in(text: str, cell: str = "") -> str | None:
    """The part that a text is about, which comes before its causes and asides. A component's cell comes first."""
    in_text = next(filter(None, (meaning("component", concepts_in(part)) for part in _ASIDE.split(text))), None)
    whole = meaning("component", concepts_in(text))
    in_text = whole if in_text is None or _WITHIN.get(in_text) == whole else in_text
    if not cell:
        return in_text
    in_cell = meaning("component", concepts_in(cell))
    if in_cell is None:
        # The cell names a part that we do not know, or else it is a code, which tells us nothing.
        return None if concepts_in(cell) - {"drive_train", "filler"} else in_text
    return in_text if in_text and _WITHIN.get(in_cell) == in_text else in_cell


@lru_cache(maxsize=_CACHED)
def alarm_category(message: str, status: str, flags: str) -> tuple[str, str | None]:
    """The category, and what decided it: the vendor's `status`, or the message's `words`."""
    said, marks = concepts_in(message), [mark for mark in flags.split(" / ") if mark]
    verdicts = [_status(part) for part in (*(mark[1:] for mark in marks if mark[0] == "+"), *status.split(" / "))]
    if verdict := next((verdict for verdict in verdicts if verdict not in (None, "stop")), None):
        return verdict, "status"
    if "stop" in verdicts:
        return meaning("stop_reason", said) or "fault", "status"
    category, denied = meaning("message", said), {_status(mark[1:]) for mark in marks if mark[0] == "-"} - {None}
    if denied & {"fault", "stop"} and category == "fault":
        return "warning", "status"
    if denied and (category is None or category in denied or ("stop" in denied and category == "requested_stop")):
        return "routine", "status"
    return (category, "words") if category else ("unclassed", None)


@lru_cache(maxsize=_CACHED)
def order_kind(text: str, order_type: str) -> str:
    """An order that says nothing either way is corrective, as a logbook of failures names no kinds."""
    by_type = kind_of_type(order_type)
    if by_type and by_type != "service":
        return by_type
    return meaning("order_text", concepts_in(text)) or ("preventive" if by_type else "corrective")


def kind_of_type(order_type: str) -> str | None:
    """The kind of work that an order's type names. `service` is a visit of any kind."""
    if re.search(r"\d", order_type) and " " not in order_type:
        # SAP's standard types for a breakdown and for planned work. Other codes mean what a company makes them.
        return {"PM01": "corrective", "PM02": "preventive"}.get(order_type.upper())
    return meaning("order_type", concepts_in(order_type))


def has_gone(status: str) -> bool:
    return "gone" in vocabulary("transitions").concepts(status)


def _status(text: str) -> str | None:
    return meaning("status", concepts_in(text))
